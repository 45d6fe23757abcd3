// Edits the world and the scripts, and shows what became of each save.

import { completeWith } from "./completion.js";
import { coloured } from "./highlight.js";
import { find, make, part, toast, write } from "./page.js";
import { json } from "./server.js";

const [files, text] = [find("files", HTMLSelectElement), find("text", HTMLTextAreaElement)];
/** The open file, as it was on the disk. */
let opened = { name: "", text: "", version: "" };
/** @type {State["reload"]} */
let reload = { number: -1, taken: true, problems: [] };

/** What is wrong with the text as it has been typed; null until that is known.
 * @type {Problem[] | null} */
let typedProblems = null;
let checkTimer = 0;
/** A longer file is not coloured, which would slow the typing. */
const MOST_COLOURED_LINES = 2000;

const isChanged = () => text.value !== opened.text;
const mayLeave = () => !isChanged() || confirm(`Throw away your changes to ${opened.name}?`);
/** @param {string} name */
const route = (name, kind = "files") => `${kind}/${name.split("/").map(encodeURIComponent).join("/")}`;
/** @param {Problem} problem */
const severity = (problem) => (problem.is_error ? "error" : "warning");

/** @param {string} name */
async function open(name) {
  const typed = text.value;
  /** @type {[string[], { text: string, version: string }]} */
  const [names, file] = await Promise.all([json("files"), json(route(name))]);
  if (text.value !== typed) return;
  files.replaceChildren(...[...new Set([...names, name])].map((it) => new Option(it, it, false, it === name)));
  if (name !== opened.name) [text.scrollTop, typedProblems] = [0, null];
  opened = { name, ...file };
  if (text.value !== file.text) text.value = file.text;
  check();
}

/** @param {string} news @param {boolean} isBad */
function report(news, isBad) {
  write("result", news);
  part("result").className = isBad ? "error" : "";
}

async function save() {
  const [name, draft] = [opened.name, { text: text.value, version: opened.version }];
  if (!isChanged()) return report("There is nothing new to save.", false);
  report("Saving…", false);
  try {
    const { version } = await json(route(name), "PUT", draft);
    if (opened.name === name) opened = { name, text: draft.text, version };
    if (part("result").textContent === "Saving…") report("Saved.", false);
  } catch (error) {
    report(`Not saved: ${error instanceof Error ? error.message : error}. Your text is still here.`, true);
  }
}

/** Shows the text at once, and its problems when the typing pauses. */
function check() {
  const [name, typed] = [opened.name, text.value];
  showLines();
  clearTimeout(checkTimer);
  checkTimer = setTimeout(async () => {
    const answer = await json(route(name, "assist"), "POST", { text: typed }).catch(() => null);
    if (name !== opened.name || typed !== text.value) return;
    typedProblems = answer?.problems ?? null;
    showLines();
  }, 500);
}

/** The last save's problems include those that only a running robot can find. */
function showLines() {
  const saved = isChanged() ? [] : reload.problems.filter((problem) => problem.file === opened.name);
  const [own, others] = [[...saved, ...(typedProblems ?? [])], reload.problems.filter((problem) => problem.file !== opened.name)];
  const problems = own.filter((it, index) => own.findIndex(({ line, message }) => line === it.line && message === it.message) === index);
  const [numbers, colours, lines] = [document.createDocumentFragment(), document.createDocumentFragment(), text.value.split("\n")];
  lines.forEach((typed, index) => {
    const problem = problems.find(({ line }) => line === index + 1);
    const row = make("div", "", problem && severity(problem));
    row.append(...(lines.length > MOST_COLOURED_LINES ? [typed] : coloured(typed, /\.rhai$/i.test(opened.name))));
    if (problem) row.append(make("i", problem.message));
    colours.append(row);
    numbers.append(make("div", String(index + 1), problem && severity(problem)));
  });
  part("gutter").replaceChildren(numbers);
  part("colours").replaceChildren(colours);
  part("problems").replaceChildren(...[...problems, ...others].map((problem) => {
    const { file, line, message, hint } = problem;
    const item = make("li", `${file}${line ? `:${line}` : ""}: ${message}${hint ? ` (${hint})` : ""}`, severity(problem));
    return Object.assign(item, { onclick: () => visit(problem).catch(toast) });
  }));
  follow();
}

function follow() {
  part("gutter").scrollTop = text.scrollTop;
  part("colours").scrollTo(text.scrollLeft, text.scrollTop);
}

/** @param {Problem} problem */
async function visit({ file, line }) {
  if (file !== opened.name && !mayLeave()) return;
  if (file !== opened.name) await open(file);
  const lines = text.value.split("\n").slice(0, line ?? 1);
  const end = lines.join("\n").length;
  text.focus();
  text.setSelectionRange(end - (lines.at(-1)?.length ?? 0), end);
  text.scrollTop = (text.scrollHeight * (lines.length - 4)) / text.value.split("\n").length;
}

/** @param {State["reload"]} latest */
export async function showReload(latest) {
  if (latest.number === reload.number || document.body.classList.contains("recording")) return;
  reload = latest;
  if (reload.number > 1) report(reload.taken ? "Reloaded: the robot follows this." : "Not taken: the robot goes on as before.", !reload.taken);
  write("badge", String(reload.problems.filter((problem) => problem.is_error).length || ""));
  showLines();
  if (!isChanged()) await open(opened.name || (await json("files"))[0]);
}

files.onchange = () => (mayLeave() ? open(files.value).catch(toast) : (files.value = opened.name));
part("save").onclick = save;
part("revert").onclick = () => mayLeave() && open(opened.name).catch(toast);
part("new").onclick = () => {
  const name = mayLeave() && prompt("A name for the behaviour:")?.trim();
  if (name) open(`behaviours/${name}.rhai`).catch(toast);
};
text.oninput = check;
text.onscroll = follow;
completeWith((at) => json(route(opened.name, "assist"), "POST", { text: text.value, at }));
text.addEventListener("keydown", (event) => {
  if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  save();
});
addEventListener("beforeunload", (event) => isChanged() && event.preventDefault());
