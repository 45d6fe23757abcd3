// Plays a recording, or shows whichever tick the slider is at.

import { clock, find, part, write } from "./page.js";
import { ask, json } from "./server.js";

/** @param {number} ticks @param {import("./server.js").Show} show */
export async function scrub(ticks, show) {
  const slider = find("tick", HTMLInputElement);
  let [shown, isPlaying, time] = [-1, false, 0];
  slider.max = String(ticks - 1);
  part("play").onclick = () => {
    isPlaying = !isPlaying;
    if (isPlaying && shown === ticks - 1) slider.value = "0";
  };
  for (;;) {
    const began = Date.now();
    let wait = 40;
    isPlaying &&= slider.valueAsNumber < ticks - 1;
    write("play", isPlaying ? "Pause" : "Play");
    if (isPlaying) slider.stepUp();
    if (slider.valueAsNumber !== shown) {
      shown = slider.valueAsNumber;
      const picture = ask(`ticks/${shown}/picture`).then((reply) => reply.blob(), () => null);
      /** @type {State} */
      const state = await json(`ticks/${shown}`);
      await show(state, await picture);
      write("clock", clock(state.time));
      wait = isPlaying ? Math.min(Math.max(1000 * (state.time - time), 25), 200) : wait;
      time = state.time;
    }
    await new Promise((resume) => setTimeout(resume, began + wait - Date.now()));
  }
}
