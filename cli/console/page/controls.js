// The buttons and keys that give orders.

import { all, find, part, write } from "./page.js";
import { drive, order } from "./server.js";

/** Milliseconds between orders to drive. The robot stops by itself when they cease. */
const REPEAT = 100;

const missions = find("missions", HTMLSelectElement);
/** @type {Set<string>} */
const held = new Set();
let [isPaused, isTeaching] = [false, false];

/** @param {WorldMap} map @param {State} state */
export function offerMissions(map, { mission }) {
  // With none chosen, the first is offered.
  const chosen = missions.value || (mission.name === "stand_by" ? "" : `${mission.kind} ${mission.name}`);
  /** @param {string} label @param {string} kind @param {string[]} names */
  const group = (label, kind, names) => {
    const element = Object.assign(document.createElement("optgroup"), { label });
    names.forEach((name) => element.append(new Option(`${label} ${name}`, `${kind} ${name}`, false, `${kind} ${name}` === chosen)));
    return element;
  };
  missions.replaceChildren(group("Tour", "tour", map.tours), group("Go to", "goal", map.points.map((point) => point.name)), group("Run", "behaviour", map.behaviours));
}

/** @param {State} state */
export function showControls({ mission, lesson, simulator }) {
  [isPaused, isTeaching] = [mission.progress === "paused", lesson !== null];
  write("pause", isPaused ? "Resume" : "Pause");
  find("pause", HTMLButtonElement).disabled = !isPaused && mission.progress !== "running";
  write("teach", isTeaching ? `End lesson (${lesson} views)` : "Teach a route");
  part("mark").hidden = !isTeaching;
  part("simulator").hidden = !simulator;
}

function steer() {
  const is = (/** @type {string} */ key) => Number(held.has(key));
  drive(is("ArrowUp") - is("ArrowDown"), is("ArrowLeft") - is("ArrowRight"));
  all("[data-key]").forEach((button) => button.classList.toggle("chosen", held.has(button.dataset.key ?? "")));
}

/** @param {string} key */
function press(key) {
  if (held.has(key)) return;
  held.add(key);
  steer();
}

/** @param {string[]} keys */
function release(...keys) {
  if (keys.filter((key) => held.delete(key)).length) steer();
}

function stop() {
  release(...held);
  order("stop");
}

// On the press and not the click, since a hurried finger slides. The click is for the keyboard.
part("stop").onpointerdown = stop;
part("stop").onclick = (event) => event.detail === 0 && stop();
part("pause").onclick = () => order(isPaused ? "resume" : "pause");
part("clear").onclick = () => order("clear");
part("teach").onclick = () => order(isTeaching ? "end_lesson" : "teach");
part("start").onclick = () => {
  const [kind, ...name] = missions.value.split(" ");
  order(kind, { name: name.join(" ") });
};
part("mark").onclick = () => {
  const name = prompt("A name for this spot:")?.trim();
  if (name) order("mark", { name });
};

for (const button of all("[data-key]")) {
  const key = button.dataset.key ?? "";
  button.onpointerdown = () => press(key);
  button.onpointerup = button.onpointerleave = button.onpointercancel = () => release(key);
  button.oncontextmenu = (event) => event.preventDefault();
}
addEventListener("keydown", (event) => {
  if (document.body.classList.contains("recording")) return;
  if (event.key === "Escape") stop();
  const isTyping = event.target instanceof Element && event.target.matches("textarea, select, input");
  if (isTyping || !event.key.startsWith("Arrow") || event.altKey || event.metaKey || event.ctrlKey) return;
  event.preventDefault();
  if (!event.repeat) press(event.key);
});
addEventListener("keyup", (event) => release(event.key));
addEventListener("blur", () => release(...held));
document.addEventListener("visibilitychange", () => release(...held));
setInterval(() => held.size && steer(), REPEAT);
