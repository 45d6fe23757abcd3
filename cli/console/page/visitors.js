// The visitors' page: a button for each tour, and what the robot is saying. It loads nothing of the owner's console.

/** Milliseconds between two looks at the robot, and for which an answer to a choice is shown. */
const PERIOD = 1000;
const ANSWER_LASTS = 6000;

let shownTours = "";
let answeredAt = 0;

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} name */
const spoken = (name) => name.replaceAll("_", " ");

/** A screen reader speaks a text again whenever it is set. @param {string} id @param {string} text */
function write(id, text) {
  if (part(id).textContent !== text) part(id).textContent = text;
}

/** @param {string} tour */
async function choose(tour) {
  const asked = fetch("api/visit", { method: "POST", body: JSON.stringify({ tour }) }).then((reply) => reply.json());
  const { error } = await asked.catch(() => ({ error: "The robot cannot be reached. Please try again." }));
  answeredAt = Date.now();
  write("status", error ?? `You have asked for the tour “${spoken(tour)}”.`);
}

/** @param {Visit["tours"][number]} tour */
function buttonFor({ name, stops }) {
  const [button, count] = [document.createElement("button"), document.createElement("small")];
  count.textContent = stops === 1 ? "1 stop" : `${stops} stops`;
  button.append(spoken(name), count);
  button.onclick = () => choose(name);
  return button;
}

/** @param {boolean} isOffered */
function offer(isOffered) {
  part("tours").querySelectorAll("button").forEach((button) => (button.disabled = !isOffered));
}

/** @param {Visit} visit */
function show({ name, tours, takes_requests, stop, text }) {
  write("name", name || "Tours");
  write("stop", stop === null ? "" : spoken(stop));
  write("text", text);
  if (JSON.stringify(tours) !== shownTours) part("tours").replaceChildren(...tours.map(buttonFor));
  shownTours = JSON.stringify(tours);
  offer(takes_requests);
  const prompt = stop === null ? "Choose a tour." : "A tour is under way. Follow the robot, or choose the next one.";
  if (Date.now() - answeredAt > ANSWER_LASTS) write("status", takes_requests ? prompt : "There are no tours on request just now.");
}

async function follow() {
  try {
    const reply = await fetch("api/visit");
    if (!reply.ok) throw new Error(reply.statusText);
    show(await reply.json());
  } catch {
    offer(false);
    write("status", "Waiting for the robot…");
  }
  setTimeout(follow, PERIOD);
}

await follow();

export {};
