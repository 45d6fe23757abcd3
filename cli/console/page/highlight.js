// Colours a world or a script, a line at a time.

import { make } from "./page.js";

const SHARED = String.raw`(?<text>["“\`](?:\\.|[^"”\`\\])*["”\`]?)|(?<number>\b\d+(?:\.\d+)?[a-z]*)`;
const SCRIPT = new RegExp(
  String.raw`(?<comment>//.*)|${SHARED}|(?<keyword>(?<!\.)\b(?:state|in order|when|on_enter|on_exit|remember|setting|done|failed|const|let|fn|import|as|if|else|for|in|while|loop|break|continue|return|switch|true|false)\b|=>)|(?<call>\b\w+(?=\())`,
  "g",
);
const WORLD = new RegExp(String.raw`(?<comment>#.*)|${SHARED}|(?<keyword>^[a-z]+|<?->)|(?<call>\b(?:at|facing|say|pause|verify|marker|by|width|height|diameter|inner|size|id|tolerance|keep_out|speed)\b)`, "gi");
/** A longer line is left plain. */
const LONGEST = 2000;

/** @param {string} line @param {boolean} isScript @returns {(Node | string)[]} */
export function coloured(line, isScript) {
  /** @type {(Node | string)[]} */
  const pieces = [];
  let end = 0;
  for (const found of line.length > LONGEST ? [] : line.matchAll(isScript ? SCRIPT : WORLD)) {
    const [kind] = Object.entries(found.groups ?? {}).find(([, text]) => text !== undefined) ?? [];
    pieces.push(line.slice(end, found.index), make("span", found[0], kind));
    end = found.index + found[0].length;
  }
  return [...pieces, line.slice(end)];
}
