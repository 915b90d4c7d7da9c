// The alarms, the trains and the log.

import { byId, fromTemplate, keepRows, setText } from "./dom.js";
import { DEEDS, KINDS, clock, distance, duration, isConflict, isUrgent, placeName } from "./words.js";
import { trainDetail, trainMode, trainPlace, trainProtection, trainState } from "./words.js";

const MOST_ROWS = 200;
const speed = (train) => (train.speed_mps === null ? "" : String(Math.round(3.6 * train.speed_mps)));
const kindOf = (alarm) => KINDS[alarm.kind] ?? DEEDS[alarm.kind] ?? alarm.kind;

/** New before acknowledged, conflicts before the rest, and otherwise by age, so that cards keep their places. */
const rank = (alarm) => 4 * alarm.acknowledged + 2 * !isUrgent(alarm) + !alarm.active;

export function showAlarms({ alarms, trains }, corridors, { act, ask, reveal }) {
  const named = new Map(trains.map((train) => [train.name, train]));
  const make = (alarm) => {
    const card = fromTemplate("alarm-card");
    const question = `Withdraw the stop orders for ${alarm.trains.join(" and ")}? Agree the next move with each driver first.`;
    card.querySelector(".acknowledge").onclick = () => act("acknowledge", alarm.id);
    card.querySelector(".release").onclick = () => ask(question, "Release", "release", alarm.id);
    card.querySelector(".who").onclick = () => reveal(alarm.trains[0]);
    return card;
  };
  const fill = (card, alarm) => {
    card.className = `${isUrgent(alarm) ? "danger" : "doubt"}${alarm.acknowledged ? "" : " new"}`;
    setText(card, ".kind", kindOf(alarm));
    setText(card, ".left", urgency(alarm, named));
    setText(card, ".who", alarm.trains.join(" and "));
    setText(card, ".facts", facts(alarm, named, corridors));
    setText(card, ".orders", alarm.ordered.map((name) => `${name}: ${obedience(named.get(name))}`).join("\n"));
    setText(card, ".when", `No. ${alarm.id} · ${clock(alarm.raised)}`);
    card.querySelector(".acknowledge").hidden = alarm.acknowledged;
    Object.assign(card.querySelector(".release"), {
      hidden: !alarm.acknowledged || !alarm.ordered.length,
      disabled: alarm.active,
      title: alarm.active ? "The conflict is still there" : "",
    });
  };
  const sorted = [...alarms].sort((a, b) => rank(a) - rank(b) || a.id - b.id);
  keepRows(byId("alarms"), sorted, (alarm) => alarm.id, make, fill);
  byId("calm").hidden = alarms.length > 0;
}

function urgency(alarm, named) {
  if (alarm.kind === "stopped_by_hand") return "";
  const moving = alarm.ordered.map((name) => named.get(name)).filter((train) => train && !train.stands);
  if (!alarm.active) return moving.length ? "moving apart" : alarm.ordered.length ? "stopped" : "over";
  if (alarm.time_left_s === null) return "";
  if (alarm.ordered.length && !moving.length) return "stopped";
  if (alarm.ordered.length && moving.every((train) => train.slows)) return "stopping";
  return alarm.time_left_s < 1 ? "no time left" : `${duration(alarm.time_left_s)} left`;
}

function facts(alarm, named, corridors) {
  if (isConflict(alarm)) {
    const apart = alarm.distance_m !== null && `${alarm.active ? "" : "were "}${distance(alarm.distance_m)} apart`;
    return [alarm.spot && placeName(alarm.spot, corridors), apart].filter(Boolean).join(" · ");
  }
  const train = named.get(alarm.trains[0]);
  if (!train) return "";
  const advice = alarm.kind === "not_slowing" && alarm.active && `${speed(train)} km/h: call the driver`;
  return [advice, trainPlace(train, corridors), trainDetail(train)].filter(Boolean).join(" · ");
}

function obedience(train) {
  if (train?.order !== "received") return "stop order sent, NOT confirmed";
  if (train.trouble) return "has its stop order, but is not heard";
  if (train.stands) return "stands";
  const advisory = train.protection === "advisory" ? " (advisory)" : "";
  return `${train.not_slowing ? "NOT SLOWING" : train.slows ? "braking" : "runs on"}, ${speed(train)} km/h${advisory}`;
}

export function showTrains({ trains }, corridors, { act, ask, reveal }) {
  const wanted = byId("find").value.trim().toLowerCase();
  const found = trains.filter((train) => train.name.toLowerCase().includes(wanted));
  // The list comes most urgent first. What is shown is by name, so that a row does not move as its train is stopped.
  const shown = found.slice(0, MOST_ROWS).sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  const make = ({ name }) => {
    const row = fromTemplate("train-row");
    setText(row, ".name", name);
    row.querySelector(".name").onclick = () => reveal(name);
    row.querySelector(".stop").onclick = () => act("stop", name);
    row.querySelector(".remove").onclick = () =>
      ask(`Remove ${name}? No train will be protected from it. Do so only if it is clear of the line.`, "Remove", "remove", name);
    row.querySelector(".release-brake").onclick = () =>
      ask(`Acknowledge the emergency brake of ${name}? It releases if its cause has gone.`, "Release brake", "release_brake", name);
    return row;
  };
  const fill = (row, train) => {
    row.className = `${train.tone}${train.chosen ? " chosen" : ""}`;
    setText(row, ".state", trainState(train));
    setText(row, ".mode", trainMode(train));
    setText(row, ".protection", trainProtection(train));
    setText(row, ".speed", speed(train));
    setText(row, ".where", trainPlace(train, corridors));
    setText(row, ".detail", trainDetail(train));
    row.querySelector(".remove").hidden = !train.trouble;
    row.querySelector(".release-brake").hidden = !(train.braking && train.stands) || Boolean(train.order || train.trouble);
  };
  keepRows(byId("trains"), shown, (train) => train.name, make, fill);
  setText(byId("more"), "", found.length > MOST_ROWS ? `${found.length - MOST_ROWS} more: find a train by its name.` : "");
}

export function showLog({ log }) {
  const lines = log.map((entry) => {
    const change = entry.kind in DEEDS ? "" : ` (${entry.change})`;
    return `${clock(entry.time)} No. ${entry.id} ${kindOf(entry)}: ${entry.trains.join(" and ")}${change}${entry.operator ? ` by ${entry.operator}` : ""}`;
  });
  showLines(byId("log"), lines);
}

export function showLines(list, lines) {
  const fill = (item, [, line]) => setText(item, "", line);
  keepRows(list, [...lines.entries()], ([index]) => index, () => document.createElement("li"), fill);
}
