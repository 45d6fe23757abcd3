// Joins the panels to a live run or a recording.

import { drawCamera } from "./camera.js";
import { offerMissions, showControls } from "./controls.js";
import { showReload } from "./editor.js";
import { drawLocal } from "./local.js";
import { showLog } from "./log.js";
import { drawRobot, drawSite, drawWorld } from "./map.js";
import { all, part, toast, write } from "./page.js";
import { scrub } from "./scrubber.js";
import { follow, json } from "./server.js";
import { showStates } from "./states.js";
import "./tools.js";

/** Milliseconds without a state, after which the page says that what it shows is old. */
const SILENCE = 2000;

let edition = -1;
let site = -1;
let shownAt = Date.now();

/** @type {import("./server.js").Show} */
async function show(state, picture) {
  shownAt = Date.now();
  if (state.edition !== edition) {
    /** @type {WorldMap} */
    const map = await json(`editions/${state.edition}/map`);
    edition = state.edition;
    write("name", map.name || "Docent");
    drawWorld(map, edition);
    offerMissions(map, state);
  }
  if (state.site !== site && !document.body.classList.contains("recording")) {
    site = state.site;
    json("site").then(showSite).catch(toast);
  }
  showHeadline(state);
  showControls(state);
  showLog(state);
  drawRobot(state);
  drawLocal(state);
  await Promise.all([drawCamera(state.camera, picture), showStates(state), showReload(state.reload)]);
}

/** @param {Site} learned */
function showSite(learned) {
  drawSite(learned);
  part("differences").hidden = !learned.differences.length && !learned.scale;
  write("scale", learned.scale ? `A measured metre is ${learned.scale[0].toFixed(2)} by ${learned.scale[1].toFixed(2)} on the plan.` : "");
}

/** @param {State} state */
function showHeadline({ mission, why, speed, trip, belief, battery }) {
  const bound = trip.goal && trip.remaining ? `, ${trip.remaining.toFixed(1)} m from ${trip.goal}` : "";
  const charge = battery ? ` · battery ${Math.round(100 * battery.level)}%${battery.charging ? ", charging" : ""}` : "";
  write("mission", `${mission.progress}: ${mission.name}${charge}`);
  write("why", why ?? (speed === 0 ? "Turning on the spot" : `Driving at ${Math.abs(speed).toFixed(2)} m/s${bound}`));
  part("why").className = why ? "held" : "";
  const where = belief.pose ? ` at (${belief.pose[0].toFixed(1)}, ${belief.pose[1].toFixed(1)})` : "";
  write("belief", `${belief.certainty}${where}${belief.pose && belief.spread ? ` ± ${belief.spread.toFixed(2)} m` : ""}`);
}

function watchForSilence() {
  if (Date.now() - shownAt < SILENCE) return;
  write("why", "No word from the robot. What you see is old, and STOP may not reach it.");
  part("why").className = "cut";
}

for (const tab of all("[data-tab]")) {
  tab.onclick = () => {
    all("[data-tab]").forEach((other) => other.classList.toggle("chosen", other === tab));
    all(".tab").forEach((panel) => (panel.hidden = panel.id !== tab.dataset.tab));
  };
}

const { ticks } = await json("state").catch(() => ({}));
if (ticks === undefined) {
  follow(show);
  setInterval(watchForSilence, 500);
} else {
  document.body.classList.add("recording");
  scrub(ticks, show).catch(toast);
}
