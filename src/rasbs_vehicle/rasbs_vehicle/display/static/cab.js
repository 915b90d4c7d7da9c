// Asks for the train's state ten times a second, and shows it only for as long as it is fresh.

import { drawAhead } from "./ahead.js";
import { byId, distance, fill, make, setText } from "./dom.js";
import { drawGauge } from "./gauge.js";
import { ADHESIONS, ENDS, MODES, SHEETS, closeSheet, send } from "./sheets.js";

const POLL_MS = 100;
const GIVE_UP_MS = 1000;
const LEVELS = { warning: "Warning", service: "Service brake", emergency: "Emergency brake" };
const NO_DATA = [{ what: "This display is out of date", remedy: "The backup brake works without it, or stops the train." }];

let state = {};
let choices = { train: "", journeys: [], places: [] };
let hasChoices = false;
let expiry;

function message({ what, remedy }) {
  const item = make("li", ` ${remedy}`);
  item.prepend(make("b", `${what}.`));
  return item;
}

function showMessages(messages) {
  fill("messages", messages, () => messages.map(message));
}

function showStale() {
  if (!document.body.classList.contains("stale")) closeSheet();
  state = {};
  document.body.className = "stale";
  setText("level", "No data");
  showMessages(NO_DATA);
  drawGauge(null, null);
}

function showSetting(id, text, unusual = false) {
  setText(id, text);
  byId(id).parentElement.classList.toggle("unusual", unusual);
}

function showTarget(target) {
  const name = target?.speed_kmh ? `Slow to ${target.speed_kmh.toFixed(0)} km/h` : `Stop: ${target?.name}`;
  setText("target-name", target ? name : "No target");
  setText("target-distance", target ? distance(target.distance_m) : "");
}

function show(next) {
  // A sheet must not hide news of a brake or a request.
  if ((next.level !== state.level && next.level !== "clear" && state.level) || (next.request && state.request === false)) closeSheet();
  state = next;
  document.body.className = `${state.level} ${state.request ? "asking" : ""} ${state.blind ? "blind" : ""}`;
  byId("advisory").hidden = !state.advisory;
  setText("level", LEVELS[state.level] ?? (state.mode === "full" ? "Full supervision" : MODES[state.mode]));
  showMessages(state.messages);
  drawGauge(state.speed_kmh, state.permitted_kmh);
  showTarget(state.target);
  drawAhead(state.ahead);
  fill("lamps", state.lamps.map(({ label, health }) => [label, health]), (lamps) =>
    lamps.map(([label, health]) => make("span", label, `lamp ${health}`)),
  );
  setText("countdown", state.answer_in_s === null ? "" : `Brake in ${Math.ceil(state.answer_in_s)} s`);
  showSetting("mode", MODES[state.mode], state.mode !== "full");
  showSetting("journey", state.journey || "None");
  showSetting("leading", ENDS[state.leading] ?? "Not set");
  showSetting("length", `${state.length_m.toFixed(0)} m`);
  showSetting("adhesion", ADHESIONS[state.adhesion], state.adhesion === "low");
}

async function get(name) {
  const response = await fetch(name, { signal: AbortSignal.timeout(GIVE_UP_MS) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function poll() {
  try {
    if (!hasChoices) {
      choices = await get("choices.json");
      hasChoices = true;
      setText("train", choices.train || "RASBS");
    }
    const next = await get("state.json");
    clearTimeout(expiry);
    if (next.stale) showStale();
    else {
      show(next);
      expiry = setTimeout(showStale, 1000 * next.good_for_s + 2 * POLL_MS);
    }
  } catch {
    hasChoices = false; // the node may come back with other files
    showStale();
  }
  setTimeout(poll, POLL_MS);
}

function setNight(night) {
  document.documentElement.classList.toggle("night", night);
  setText("light", night ? "Day" : "Night");
}

byId("light").addEventListener("click", () => {
  const night = !document.documentElement.classList.contains("night");
  setNight(night);
  localStorage.setItem("light", night ? "night" : "day");
});
// On touching, not on lifting: a finger that slides on a moving train makes no click.
byId("acknowledge").addEventListener("pointerdown", () => send("acknowledge"));
byId("acknowledge").addEventListener("keydown", ({ key, repeat }) => key === "Enter" && !repeat && send("acknowledge"));
byId("close").addEventListener("click", closeSheet);
byId("lamps").addEventListener("click", () => SHEETS.health(state));
for (const button of document.querySelectorAll("[data-sheet]")) {
  button.addEventListener("click", () => SHEETS[button.dataset.sheet](state, choices));
}
document.addEventListener("contextmenu", (event) => event.preventDefault());

const light = localStorage.getItem("light");
setNight(light ? light === "night" : matchMedia("(prefers-color-scheme: dark)").matches);
showStale();
poll();
