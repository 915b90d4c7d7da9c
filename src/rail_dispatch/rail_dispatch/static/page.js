// Asks the dispatch node for its state twice a second, and says plainly when that has stopped moving.

import { byId, setText } from "./dom.js";
import { drawGraph } from "./graph.js";
import { showAlarms, showLines, showLog, showTrains } from "./lists.js";
import { TrackMap } from "./map.js";
import { Sound } from "./sound.js";
import { Strip } from "./strip.js";
import { clock, duration, isConflict, trainTone } from "./words.js";

const STALE_MS = 4000;
const HISTORY_MS = 2500;
const REFUSAL_MS = 8000;
const TONE_ORDER = ["danger", "doubt", "running", "standing"];

const sound = new Sound(byId("sound"));
const strip = new Strip(byId("strip"), choose, draw);
let network, map, state, chosen;
let paths = new Map();
let asking = false;
let [answered, advanced, historyAsked, refused] = Array(4).fill(-Infinity);

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(path === "network.json" ? 60000 : STALE_MS) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

async function refresh() {
  const fresh = await get("state.json");
  if (!network) setNetwork(await get("network.json"));
  if (fresh.map !== network.map) return location.reload();
  const known = new Set(state?.alarms.map((alarm) => alarm.id));
  const moved = state && fresh.time !== state.time;
  [state, answered] = [fresh, performance.now()];
  const news = state.alarms.find((alarm) => alarm.active && alarm.spot && !known.has(alarm.id));
  if (news && news.spot.corridor !== strip.number) showCorridor(news.spot.corridor);
  draw();
  if (moved) advanced = answered; // only now, as data that could not be drawn is no better than none
  if (performance.now() - historyAsked > HISTORY_MS) {
    historyAsked = performance.now();
    const history = await get(`history.json?corridor=${strip.number}`);
    if (history.corridor === strip.number) paths = new Map(history.paths);
  }
}

function setNetwork(loaded) {
  network = loaded;
  for (const corridor of network.corridors) corridor.stations.sort((a, b) => a[1] - b[1]);
  const longestFirst = [...network.corridors.entries()].sort((a, b) => b[1].length_m - a[1].length_m);
  for (const [number, { name, length_m }] of longestFirst) {
    byId("corridor").add(new Option(`${name} (${(length_m / 1000).toFixed(1)} km)`, number));
  }
  byId("corridor").hidden = longestFirst.length < 2;
  setText(byId("name"), "", network.name);
  map = new TrackMap(byId("map"), network, choose, draw);
  showCorridor(longestFirst[0][0]);
}

function showCorridor(number) {
  byId("corridor").value = number;
  strip.show(network.corridors[number], number);
  [paths, historyAsked] = [new Map(), -Infinity];
}

function choose(name) {
  chosen = chosen === name ? undefined : name;
  draw();
}

function reveal(name) {
  const train = state.trains.find((one) => one.name === name);
  if (!train) return;
  map.centre(train.position);
  if (train.spot && train.spot.corridor !== strip.number) showCorridor(train.spot.corridor);
  chosen = name;
  draw();
}

async function act(action, subject) {
  let refusal;
  try {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, signal: AbortSignal.timeout(STALE_MS) };
    refusal = (await (await fetch("act", { ...request, body: JSON.stringify({ action, subject }) })).json()).error;
  } catch {
    refusal = "The dispatch node did not answer. This may NOT have been done.";
  }
  setText(byId("refusal"), "", refusal ?? "");
  refused = refusal ? performance.now() : -Infinity;
  tick();
}

/** Not `confirm`, which would freeze the page and its alarms for as long as it is open. */
function ask(question, verb, action, subject) {
  setText(byId("question"), "p", question);
  setText(byId("yes"), "", verb);
  byId("yes").onclick = () => {
    byId("question").close();
    act(action, subject);
  };
  byId("question").showModal();
}

function draw() {
  if (!state) return;
  const inConflict = new Set(state.alarms.filter(isConflict).flatMap((alarm) => alarm.trains));
  for (const train of state.trains) {
    Object.assign(train, { tone: trainTone(train, inConflict.has(train.name)), chosen: train.name === chosen });
  }
  state.trains.sort((a, b) => TONE_ORDER.indexOf(a.tone) - TONE_ORDER.indexOf(b.tone));
  const controls = { act, ask, reveal };
  showAlarms(state, network.corridors, controls);
  showTrains(state, network.corridors, controls);
  showLog(state);
  showLines(byId("faults"), state.faults.slice(0, 3));
  const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;
  setText(byId("counts"), "", `${count(state.trains.length, "train")} · ${count(state.alarms.length, "alarm")}`);
  strip.draw(state);
  map.draw(state);
  if (state.time === null) return;
  setText(byId("clock"), "", clock(state.time));
  drawGraph(byId("graph"), state, strip, paths, Number(byId("span").value));
}

/** The page counts as live only once it has seen the node's clock move. */
function showHealth() {
  const now = performance.now();
  const stale = now - advanced > STALE_MS;
  document.body.classList.toggle("stale", stale);
  const cause = now - answered > STALE_MS ? "The dispatch node does not answer." : "The dispatch node's clock stands still.";
  if (advanced > -Infinity) {
    const age = duration((now - advanced) / 1000);
    setText(byId("stale"), "", `DATA IS STALE: nothing new for ${age}. ${cause} Do not rely on this page.`);
  } else if (now > STALE_MS) {
    setText(byId("stale"), "", `NO LIVE DATA. ${cause} Do not rely on this page.`);
  }
  byId("refusal").hidden = now - refused > REFUSAL_MS;
  const waiting = state?.alarms.filter((alarm) => !alarm.acknowledged) ?? [];
  sound.keep(waiting.some(isConflict) ? "conflict" : waiting.length || (stale && now > STALE_MS) ? "doubt" : undefined);
  document.title = `${stale ? "STALE · " : ""}${waiting.length ? `${waiting.length} ALARM · ` : ""}RASBS dispatch`;
}

async function tick() {
  showHealth();
  if (asking) return;
  asking = true;
  try {
    await refresh();
  } catch (error) {
    console.warn(error);
  }
  asking = false;
  showHealth();
}

byId("corridor").onchange = (event) => {
  showCorridor(Number(event.target.value));
  draw();
};
byId("fit").onclick = () => {
  map?.fit();
  if (network) showCorridor(strip.number);
  draw();
};
byId("span").onchange = byId("find").oninput = window.onresize = draw;
byId("no").onclick = () => byId("question").close();
new Worker("tick.js").onmessage = tick;
tick();
