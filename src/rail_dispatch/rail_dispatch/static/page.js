// Asks the dispatch node for its state twice a second, and says plainly when that has stopped moving.

import { byId, setText } from "./dom.js";
import { drawGraph } from "./graph.js";
import { Ground } from "./ground.js";
import { showAlarms, showLines, showLog, showTrains } from "./lists.js";
import { TrackMap } from "./map.js";
import { RestrictionForm, showRestrictions } from "./restrictions.js";
import { Sound } from "./sound.js";
import { Strip } from "./strip.js";
import { clock, duration, isUrgent, trainTone } from "./words.js";

const STALE_MS = 4000;
const HISTORY_MS = 2500;
const REFUSAL_MS = 8000;
const FARTHEST_END_M = 50;
const TONE_ORDER = ["danger", "doubt", "running", "standing"];

const sound = new Sound(byId("sound"));
const strip = new Strip(byId("strip"), tap, draw);
const form = new RestrictionForm({ act, refuse, redraw: draw });
let network, ground, map, state, chosen;
let showsYards = false;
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
  setText(byId("name"), "", network.name);
  ground = new Ground(network);
  map = new TrackMap(byId("map"), ground, network.stations, tap, draw);
  byId("yards").hidden = !ground.yards.size && network.corridors.every((corridor) => corridor.is_line);
  showCorridor(longestFirst().find(([, corridor]) => corridor.is_line)[0]);
}

const longestFirst = () => [...network.corridors.entries()].sort((a, b) => b[1].length_m - a[1].length_m);

/** Each line once. Yards and a line's lesser parts are listed only with the yards, or while one is shown. */
function listCorridors() {
  const listed = longestFirst().filter(([number, { is_line }]) => is_line || showsYards || number === strip.number);
  listed.sort((a, b) => b[1].is_line - a[1].is_line);
  const options = listed.map(([number, { name, length_m }]) => new Option(`${name} (${(length_m / 1000).toFixed(1)} km)`, number));
  byId("corridor").replaceChildren(...options);
  Object.assign(byId("corridor"), { value: strip.number, hidden: options.length < 2 });
}

function showCorridor(number) {
  strip.show(network.corridors[number], number);
  listCorridors();
  [paths, historyAsked] = [new Map(), -Infinity];
}

/** A tap on a diagram picks an end while a restriction is being entered, and otherwise a train. */
function tap(train, point) {
  if (form.isOpen && point) form.pick(ground.position(point.number, point.share));
  else if (train !== undefined) chosen = chosen === train ? undefined : train;
  draw();
}

function reveal(name) {
  const train = state.trains.find((one) => one.name === name);
  chosen = name;
  if (train?.position) show(train.position, train.spot);
  draw();
}

function revealSpot({ from_longitude, from_latitude, spot }) {
  show([from_longitude, from_latitude], spot);
  draw();
}

function show(position, spot) {
  map.centre(position);
  if (spot && spot.corridor !== strip.number) showCorridor(spot.corridor);
}

/** Returns whether it was done. */
async function act(action, subject) {
  let refusal;
  try {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, signal: AbortSignal.timeout(STALE_MS) };
    refusal = (await (await fetch("act", { ...request, body: JSON.stringify({ action, subject }) })).json()).error;
  } catch {
    refusal = "The dispatch node did not answer. This may NOT have been done.";
  }
  refuse(refusal);
  return !refusal;
}

function refuse(refusal) {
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
  const inConflict = new Set(state.alarms.filter(isUrgent).flatMap((alarm) => alarm.trains));
  for (const train of state.trains) {
    Object.assign(train, { tone: trainTone(train, inConflict.has(train.name)), chosen: train.name === chosen });
  }
  state.trains.sort((a, b) => TONE_ORDER.indexOf(a.tone) - TONE_ORDER.indexOf(b.tone));
  const controls = { act, ask, reveal, revealSpot };
  showAlarms(state, network.corridors, controls);
  showTrains(state, network.corridors, controls);
  showRestrictions(state, network.corridors, controls);
  showLog(state);
  showLines(byId("faults"), state.faults.slice(0, 3));
  const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;
  setText(byId("counts"), "", `${count(state.trains.length, "train")} · ${count(state.alarms.length, "alarm")}`);
  const ends = form.isOpen ? form.ends.filter(Boolean).map((end) => ground.nearest(ground.metres(end), () => true)) : [];
  const picked = ends.filter((end) => end.away < FARTHEST_END_M);
  strip.draw(state, showsYards ? new Set() : ground.yards, picked);
  map.draw(state, showsYards, picked);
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
  sound.keep(waiting.some(isUrgent) ? "conflict" : waiting.length || (stale && now > STALE_MS) ? "doubt" : undefined);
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
byId("yards").onclick = () => {
  showsYards = !showsYards;
  byId("yards").ariaPressed = showsYards;
  if (network) listCorridors();
  draw();
};
for (const button of document.querySelectorAll(".swap")) {
  button.onclick = () => {
    document.body.classList.toggle("shows-graph");
    draw();
  };
}
byId("span").onchange = byId("find").oninput = window.onresize = draw;
byId("no").onclick = () => byId("question").close();
new Worker("tick.js").onmessage = tick;
tick();
