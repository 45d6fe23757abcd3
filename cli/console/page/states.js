// The running behaviours, with the graph and remembered values of one of them.

import { make, part } from "./page.js";
import { ask } from "./server.js";

/** The behaviour that was picked; when it is not running, the outermost is shown. */
let picked = "";
let [drawn, listed] = ["", ""];

/** @param {string} value */
const shortened = (value) => value.replace(/\d+\.\d{7,}/g, (number) => String(Number(Number(number).toFixed(3))));

/** @param {State} state */
export async function showStates({ behaviours, edition }) {
  const shown = behaviours.find((it) => it.name === picked) ?? behaviours.at(0);
  const graph = part("graph");
  if (shown && drawn !== `${edition} ${shown.name}`) {
    drawn = `${edition} ${shown.name}`;
    const text = await (await ask(`editions/${edition}/graphs/${encodeURIComponent(shown.name)}`)).text();
    graph.replaceChildren(new DOMParser().parseFromString(text, "image/svg+xml").documentElement);
  }
  const stack = JSON.stringify([drawn, behaviours.map((it) => [it.name, it.state])]);
  if (stack !== listed) {
    listed = stack;
    const chip = (/** @type {State["behaviours"][0]} */ it) =>
      Object.assign(make("button", `${it.name}.${it.state}`, it === shown ? "chosen" : ""), { onclick: () => (picked = it.name) });
    part("stack").replaceChildren(...(shown ? behaviours.map(chip) : [make("span", "No behaviour is running.", "faint")]));
    for (const box of graph.querySelectorAll("[data-state]")) {
      if (box.classList.toggle("active", box.getAttribute("data-state") === shown?.state)) {
        graph.scrollBy(0, box.getBoundingClientRect().top - graph.getBoundingClientRect().top - graph.clientHeight / 3);
      }
    }
  }
  part("remembered").replaceChildren(...(shown?.remembered ?? []).flatMap(([name, value]) => [make("dt", name), make("dd", shortened(value))]));
}
