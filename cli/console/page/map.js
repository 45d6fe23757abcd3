// The world, with the belief, route and trail. The drawing's y is the world's turned over.

import { find, part, radians } from "./page.js";

/** No more points or landmarks than this are drawn at once. */
const MOST_MARKS = 1500;
/** In pixels: a letter's width, a label's height, where a label may go, and the room kept for the zoom buttons. */
const [LETTER, LINE, LABEL_ROWS, BUTTONS] = [7, 14, [-12, 21], 40];

export const svg = find("map", SVGSVGElement);
const [ground, learned, marks, moving] = [shape("g"), shape("g"), shape("g"), shape("g")];
export const gesture = shape("path", { class: "gesture" });
svg.append(ground, learned, marks, moving, gesture);
moving.style.pointerEvents = gesture.style.pointerEvents = "none";

/** The middle of the view, and the metres in a pixel. It fits the world until someone moves it. */
const view = { x: 0, y: 0, scale: 0.02, isFitted: true };
/** @type {WorldMap | null} */
export let world = null;
let goal = "";

/** @param {string} tag @param {Record<string, string | number>} [attributes] @param {(Node | string)[]} children */
function shape(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  element.append(...children);
  return element;
}

/** @param {Spot[][]} lines */
export const outline = (lines) => lines.filter((line) => line.length).map((line) => `M${line.map(([x, y]) => `${x} ${-y}`).join("L")}`).join("");

/** @param {string} kind @param {Spot[][]} lines */
const path = (kind, lines) => shape("path", { class: kind, d: outline(lines) });

/** @param {number[]} stance @param {number} [scale] */
const placed = ([x, y, heading = 0], scale = 1) => `translate(${x} ${-y}) rotate(${-heading}) scale(${scale})`;

/** @param {Spot} at @param {number} degrees @param {number} length @returns {Spot} */
const along = ([x, y], degrees, length) => [x + length * Math.cos(radians(degrees)), y + length * Math.sin(radians(degrees))];

/** @param {WorldMap} map @param {number} edition */
export function drawWorld(map, edition) {
  world = map;
  const doorways = map.landmarks.map(({ at, facing, width }) => (width ? [90, -90].map((turn) => along(at, (facing ?? 0) + turn, width / 2)) : []));
  const plan = map.plan && { href: `api/editions/${edition}/plan`, width: map.plan.size[0], height: map.plan.size[1], transform: `${placed(map.plan.origin)} scale(1 -1)` };
  ground.replaceChildren(
    ...(plan ? [shape("image", plan)] : []),
    ...map.zones.map((zone) => path(zone.keep_out ? "keep-out" : "zone", [zone.outline])),
    path("connections", map.connections.map(([from, to]) => [map.points[from].at, map.points[to].at])),
    path("viewpaths", map.viewpaths),
    path("doorways", doorways),
    path("walls", map.walls),
  );
  look();
}

/** Each difference from the plan is a dot, which is a line of no length. @param {Site} site */
export function drawSite({ differences }) {
  const dots = (/** @type {string} */ kind) => differences.filter((it) => it.kind === kind).map(({ at }) => [at, at]);
  learned.replaceChildren(...["furniture", "opening", "shut"].map((kind) => path(`difference ${kind}`, dots(kind))));
}

/** Marks keep their size on the screen, so they are drawn again whenever the view changes. */
function look() {
  const { width, height } = svg.getBoundingClientRect();
  if (!world || !width || !height) return;
  if (view.isFitted) {
    const [[left, low], [right, high]] = world.bounds ?? [[-4, -4], [4, 4]];
    const scale = Math.max((right - left + 1) / width, (high - low + 1) / (height - BUTTONS), 0.008);
    Object.assign(view, { x: (left + right) / 2, y: (low + high + BUTTONS * scale) / 2, scale });
  }
  const [across, down] = [width * view.scale, height * view.scale];
  svg.setAttribute("viewBox", `${view.x - across / 2} ${-view.y - down / 2} ${across} ${down}`);
  const isInView = (/** @type {Named} */ { at }) => Math.abs(at[0] - view.x) < across / 2 && Math.abs(at[1] - view.y) < down / 2;
  const points = world.points.filter(isInView).slice(0, MOST_MARKS);
  /** @param {string} kind @param {Named} it @param {Element} symbol @param {number | undefined} row */
  const mark = (kind, it, symbol, row) =>
    shape("g", { class: kind, "data-name": it.name, transform: placed(it.at, view.scale) }, symbol, row ? shape("text", { y: row }, it.name) : "");
  const square = () => shape("rect", { x: -4, y: -4, width: 8, height: 8, rx: 2 });
  const rowFor = labeller();
  marks.replaceChildren(
    ...world.docks.filter(isInView).map((it) => mark("dock", it, square(), LABEL_ROWS[0])),
    ...world.landmarks.filter(isInView).slice(0, MOST_MARKS).map((it) => mark(`landmark ${it.kind}`, it, square(), LABEL_ROWS[0])),
    ...points.map((it) => mark(it.name === goal ? "point goal" : "point", it, shape("circle", { r: 5.5 }), rowFor(it))),
  );
}

/** Puts each name above its point, or else below, or leaves it out where neither has room. */
function labeller() {
  /** @type {{ x: number, y: number, half: number }[]} */
  const taken = [];
  return (/** @type {Named} */ { name, at }) => {
    const [x, y, half] = [at[0] / view.scale, -at[1] / view.scale, (name.length * LETTER) / 2];
    const row = LABEL_ROWS.find((row) => taken.every((it) => Math.abs(it.x - x) > it.half + half || Math.abs(it.y - y - row) > LINE));
    if (row) taken.push({ x, y: y + row, half });
    return row;
  };
}

/** @param {State} state */
export function drawRobot({ belief, trip, trail, radius, simulator, mission }) {
  const isBound = ["running", "paused"].includes(mission.progress);
  if (goal !== (isBound ? trip.goal : "")) {
    goal = isBound ? trip.goal : "";
    look();
  }
  const size = Math.max(radius, 10 * view.scale);
  /** @param {string} kind @param {Stance} pose */
  const robot = (kind, pose) => shape("g", { class: kind, transform: placed(pose, size) }, shape("circle", { r: 1 }), shape("path", { d: "M.75 0L-.45 .5L-.2 0L-.45 -.5Z" }));
  const things = (simulator?.things ?? []).map(({ pose, size: [width, height], person }) =>
    shape("rect", { class: person ? "thing person" : "thing", x: -width / 2, y: -height / 2, width, height, rx: person ? width : 0, transform: placed(pose) }));
  moving.replaceChildren(path("trail", [trail]), path("route", isBound ? [trip.route] : []), ...things);
  if (simulator) moving.append(robot("truth", simulator.pose));
  if (belief.pose) {
    moving.append(shape("circle", { class: "spread", r: size + 2 * (belief.spread ?? 0), transform: placed(belief.pose) }));
    moving.append(robot(belief.certainty === "localised" ? "robot" : "robot unsure", belief.pose));
  }
}

/** @param {MouseEvent} event @returns {Spot} */
export function spotOf(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM()?.inverse());
  return [x, -y];
}

/** How many pixels apart two places are. @param {Spot} a @param {Spot} b */
export const pixelsBetween = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]) / view.scale;

/** @param {number} east @param {number} north */
export function pan(east, north) {
  Object.assign(view, { x: view.x + east, y: view.y + north, isFitted: false });
  look();
}

/** @param {number} factor @param {Spot} [about] */
function zoom(factor, [x, y] = [view.x, view.y]) {
  view.scale *= factor;
  pan((x - view.x) * (1 - factor), (y - view.y) * (1 - factor));
}

svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY > 0 ? 1.15 : 1 / 1.15, spotOf(event));
}, { passive: false });
part("closer").onclick = () => zoom(1 / 1.5);
part("farther").onclick = () => zoom(1.5);
part("fit").onclick = () => {
  view.isFitted = true;
  look();
};
new ResizeObserver(look).observe(svg);
