// What has happened, newest first, and what the robot last said.

import { clock, make, part, write } from "./page.js";

const MOST_LINES = 300;

let last = 0;

/** @param {State} state */
export function showLog({ log }) {
  const list = part("log");
  // Going back through a recording takes lines away.
  if ((log.at(-1)?.number ?? 0) < last) {
    last = 0;
    list.replaceChildren();
    write("speech", "");
  }
  for (const line of log.filter(({ number }) => number > last)) {
    const item = make("li", line.text, line.kind);
    item.prepend(make("time", clock(line.time)));
    list.prepend(item);
    last = line.number;
    if (line.kind === "speech") write("speech", `“${line.text}”`);
  }
  while (list.childElementCount > MOST_LINES) list.lastElementChild?.remove();
}
