// Offers the words that could stand where someone is typing.

import { find, make, part } from "./page.js";

/** @typedef {{ typed: string, completions: { name: string, detail: string, doc: string }[] }} Offer */

const [text, list] = [find("text", HTMLTextAreaElement), part("completions")];
/** @type {Offer} */
let offer = { typed: "", completions: [] };
let chosen = 0;

/** @param {Offer["completions"]} completions */
function show(completions = []) {
  offer.completions = completions;
  list.hidden = !completions.length;
  list.replaceChildren(...completions.map(({ detail, doc }, index) => {
    const item = make("li", detail, index === chosen ? "chosen" : "");
    item.append(make("small", doc));
    item.onpointerdown = (event) => {
      event.preventDefault();
      accept(index);
    };
    return item;
  }));
  list.children[chosen]?.scrollIntoView({ block: "nearest" });
}

/** @param {number} index */
function accept(index) {
  const name = offer.completions[index]?.name ?? "";
  text.setSelectionRange(text.selectionEnd - offer.typed.length, text.selectionEnd);
  // Unlike setting the value, this can be undone.
  document.execCommand("insertText", false, name);
  show();
}

/** @param {(at: number) => Promise<Offer>} ask */
export function completeWith(ask) {
  let timer = 0;
  async function update() {
    const [value, at] = [text.value, text.selectionEnd];
    const answer = await ask(at).catch(() => null);
    if (!answer || value !== text.value || at !== text.selectionEnd) return;
    [offer, chosen] = [answer, 0];
    // It keeps to whichever half of the sheet the caret is not in.
    const caretTop = value.slice(0, at).split("\n").length * parseFloat(getComputedStyle(text).lineHeight) - text.scrollTop;
    list.classList.toggle("above", caretTop > text.clientHeight / 2);
    show(answer.completions.some(({ name }) => name === answer.typed) ? [] : answer.completions);
  }
  text.addEventListener("input", () => {
    show();
    clearTimeout(timer);
    if (/[\w."]$/.test(text.value.slice(0, text.selectionEnd).slice(-1))) timer = setTimeout(update, 120);
  });
  text.addEventListener("keydown", (event) => {
    const count = offer.completions.length;
    if (event.key === " " && event.ctrlKey) update();
    else if (count && event.key === "Tab") accept(chosen);
    else if (count && (event.key === "ArrowDown" || event.key === "ArrowUp")) {
      chosen = (chosen + (event.key === "ArrowDown" ? 1 : count - 1)) % count;
      show(offer.completions);
    } else return show();
    event.preventDefault();
  });
  text.addEventListener("blur", () => show());
  text.addEventListener("pointerdown", () => show());
}
