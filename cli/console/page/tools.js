// What a click or a drag on the map does. A drag that a tool has no use for moves the view.

import { gesture, outline, pan, pixelsBetween, spotOf, svg, world } from "./map.js";
import { all, find, part, toast, write } from "./page.js";
import { ask, order } from "./server.js";

/** In pixels: how near a mark a finger must land, and how far it must move to drag. */
const [REACH, SLIP] = [20, 6];

/**
 * @typedef {object} Tool
 * @property {string} help
 * @property {(at: Spot) => void} [click]
 * @property {boolean} [isBox] Whether a drag draws a box, and not a line.
 * @property {(from: Spot) => ((to: Spot) => void) | undefined} [drag] What to do when a drag from here ends.
 */

/** @param {Spot} at */
const rounded = ([x, y]) => ({ x: Math.round(x * 20) / 20, y: Math.round(y * 20) / 20 });
/** @param {Spot} from @param {Spot} to */
const bearing = (from, to) => 5 * Math.round((Math.atan2(to[1] - from[1], to[0] - from[0]) * 36) / Math.PI);
/** @param {string} what @param {object} details */
const edit = (what, details) => ask("edit", "POST", { edit: what, ...details }).catch(toast);

/** @param {Named[] | undefined} marks @param {Spot} at @param {number} [reach] @returns {Named | undefined} */
function nearest(marks, at, reach = REACH) {
  const near = (marks ?? []).filter((mark) => pixelsBetween(mark.at, at) < reach);
  return near.sort((a, b) => pixelsBetween(a.at, at) - pixelsBetween(b.at, at))[0];
}

/** @param {string} what @param {object} details */
function add(what, details) {
  const name = prompt(`A name for the ${what}:`)?.trim();
  if (name) edit(`add_${what}`, { name, ...details });
}

/** @param {string} what @param {string} help @returns {Tool} */
const posing = (what, help) => ({ help, click: () => toast(help), drag: (from) => (to) => order(what, { ...rounded(from), heading: bearing(from, to) }) });

/** @param {Spot} from @param {Spot} to @returns {Spot[]} */
const box = (from, to) => [from, [to[0], from[1]], to, [from[0], to[1]]];

/** The first of the two clicks that set the scale. @type {Spot | null} */
let measuredFrom = null;

/** @param {Spot} to */
function measure(to) {
  const from = measuredFrom;
  measuredFrom = from ? null : to;
  if (!from) {
    gesture.setAttribute("d", outline([[to, to]]));
    toast("Now click the other end.");
    return;
  }
  const answer = prompt("How many metres is that really?", Math.hypot(to[0] - from[0], to[1] - from[1]).toFixed(2))?.trim();
  const metres = Number(answer?.replace(",", ".").replace(/ *m$/, ""));
  if (metres > 0) edit("set_scale", { from, to, metres });
  else if (answer) toast("Give the length as a number of metres, such as 12.5.");
}

/** @type {Record<string, Tool>} */
const TOOLS = {
  send: {
    help: "Click a point, or any spot of floor, to send the robot there. Drag to move the map.",
    click(at) {
      const point = nearest(world?.points, at);
      if (point) order("goal", { name: point.name });
      else order("spot", rounded(at));
    },
  },
  place: posing("place", "Press where the robot really is, and drag the way that it faces."),
  carry: posing("carry", "Press where to set the robot down, and drag the way that it should face. It is not told."),
  drop_box: { help: "Click to drop a box.", click: (at) => order("drop_box", rounded(at)) },
  drop_person: { help: "Click to stand a person there.", click: (at) => order("drop_person", rounded(at)) },
  point: { help: "Click to add a point.", click: (at) => add("point", rounded(at)) },
  move: {
    help: "Drag a point or a landmark. Only its line in the file changes.",
    drag(from) {
      const mark = nearest(world?.points.concat(world.landmarks), from);
      return mark && ((to) => edit("kind" in mark ? "move_landmark" : "move_point", { name: mark.name, ...rounded(to) }));
    },
  },
  connect: {
    help: "Drag from one point to another.",
    drag(from) {
      const first = nearest(world?.points, from);
      return first && ((to) => {
        const second = nearest(world?.points, to);
        if (second && second !== first) edit("connect", { from: first.name, to: second.name });
      });
    },
  },
  scale: { help: "Click the two ends of a long wall whose length you know. Everything on the map is scaled to suit.", click: measure },
  wall: { help: "Drag along a wall that the plan lacks.", drag: (from) => (to) => edit("add_wall", { from, to }) },
  erase: { help: "Drag a box over a wall that is not there. The robot may then drive through.", isBox: true, drag: (from) => (to) => edit("erase_walls", { from, to }) },
  zone: {
    help: "Drag a box round stairs, glass or wherever else the robot must keep out or slow down.",
    isBox: true,
    drag: (from) => (to) => add("zone", { outline: box(from, to), speed: Number(find("rule", HTMLSelectElement).value) || null }),
  },
  landmark: {
    help: "Press on its wall, and drag the way that it faces.",
    drag: (from) => (to) => add("landmark", { kind: find("kind", HTMLSelectElement).value, ...rounded(from), facing: bearing(from, to) }),
  },
};

let tool = TOOLS.send;
/** @type {{ from: Spot, drop: ((to: Spot) => void) | undefined, hasMoved: boolean } | null} */
let held = null;

/** @param {string} name */
function choose(name) {
  tool = TOOLS[name];
  write("help", tool.help);
  part("kind").hidden = name !== "landmark";
  part("rule").hidden = name !== "zone";
  measuredFrom = null;
  all("[data-tool]").forEach((button) => button.classList.toggle("chosen", button.dataset.tool === name));
}

all("[data-tool]").forEach((button) => (button.onclick = () => choose(button.dataset.tool ?? "send")));
choose("send");

svg.onpointerdown = (event) => {
  if (event.button !== 0) return;
  svg.setPointerCapture(event.pointerId);
  held = { from: spotOf(event), drop: tool.drag?.(spotOf(event)), hasMoved: false };
};
svg.onpointermove = (event) => {
  if (!held) return;
  const to = spotOf(event);
  held.hasMoved ||= pixelsBetween(held.from, to) > SLIP;
  if (held.hasMoved && held.drop) gesture.setAttribute("d", outline([tool.isBox ? [...box(held.from, to), held.from] : [held.from, to]]));
  else if (held.hasMoved) pan(held.from[0] - to[0], held.from[1] - to[1]);
};
svg.onpointerup = svg.onpointercancel = (event) => {
  const ended = event.type === "pointerup" && !document.body.classList.contains("recording") ? held : null;
  held = null;
  gesture.removeAttribute("d");
  if (ended?.hasMoved) ended.drop?.(spotOf(event));
  else if (ended) tool.click?.(ended.from);
};
