// The controls. A sheet covers neither the speed nor the Acknowledge button.

import { byId, make, setText } from "./dom.js";

export const MODES = { full: "Full", on_sight: "On sight", shunting: "Shunting", restricted: "Restricted" };
export const ENDS = { front: "Front", rear: "Rear" };
export const ADHESIONS = { normal: "Normal", low: "Low" };

const REFUSAL_MS = 5000;
const ANSWER_MS = 4000;
let refusalTimer;

function refuse(why) {
  setText("refusal", `Not taken: ${why}`);
  byId("refusal").hidden = !why;
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => (byId("refusal").hidden = true), REFUSAL_MS);
}

export async function send(action, value = "") {
  closeSheet();
  try {
    const response = await fetch("input", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ action, value }),
      signal: AbortSignal.timeout(ANSWER_MS),
    });
    const answer = await response.json();
    refuse(answer.error ?? answer.refusal);
  } catch {
    refuse("the train does not answer.");
  }
}

export function closeSheet() {
  byId("sheet").hidden = true;
}

function open(title, children, className = "") {
  setText("sheet-title", title);
  byId("sheet-body").className = className;
  byId("sheet-body").replaceChildren(...children);
  byId("sheet").hidden = false;
  byId("sheet-body").scrollTop = 0;
}

function button(label, onClick) {
  const element = make("button", label);
  element.addEventListener("click", onClick);
  return element;
}

function options(action, entries, current) {
  return entries.map(([value, label]) => {
    const option = button(label, () => send(action, value));
    option.setAttribute("aria-pressed", value === current);
    return option;
  });
}

function keypad(title, onEnter) {
  const typed = make("output");
  typed.id = "typed";
  const key = (text) => button(text, () => (typed.textContent = (typed.textContent + text).slice(0, 14)));
  const erase = button("Erase", () => (typed.textContent = typed.textContent.slice(0, -1)));
  const enter = button("Enter", () => typed.textContent && onEnter(typed.textContent));
  open(title, [typed, ...[..."1234567890.-"].map(key), erase, enter], "keypad");
}

function coordinates() {
  keypad("Latitude, in degrees north", (latitude) =>
    keypad("Longitude, in degrees east", (longitude) =>
      keypad("Compass course that the front faces", (course) => send("position", `${latitude} ${longitude} ${course}`)),
    ),
  );
}

function health({ label, health, detail }) {
  const line = make("p", ` ${detail}`);
  line.prepend(make("b", label, `lamp ${health}`));
  return line;
}

export const SHEETS = {
  mode: (state) => open("Mode", options("mode", Object.entries(MODES), state.mode)),
  leading: (state) => open("Which end leads?", options("leading", Object.entries(ENDS), state.leading)),
  adhesion: (state) => open("Adhesion", options("adhesion", Object.entries(ADHESIONS), state.adhesion)),
  length: () => keypad("Length of the train, in metres", (metres) => send("length_m", metres)),
  journey: (state, { journeys }) =>
    open("Journey", options("journey", [["", "No journey"], ...journeys.map((name) => [name, name])], state.journey)),
  position: (_, { places }) =>
    open("Where does the front stand?", [
      button("Coordinates…", coordinates),
      ...options("position", places.map(({ value, label }) => [value, label])),
    ]),
  health: (state) => open("Health", (state.lamps ?? []).map(health)),
};
