// The list of restrictions, and the form that adds one. The form is no dialog, as alarms must stay within reach.

import { byId, fromTemplate, keepRows, setText } from "./dom.js";
import { moment, placeName, restrictionSpeed } from "./words.js";

const LARGEST_FILE = 150_000;

export function showRestrictions({ restrictions, time }, corridors, { ask, revealSpot }) {
  const make = (restriction) => {
    const card = fromTemplate("restriction-card");
    const question = `Withdraw ${restriction.name} (${restrictionSpeed(restriction)})? No train will be held to it.`;
    card.querySelector(".withdraw").onclick = () => ask(question, "Withdraw", "withdraw", restriction.id);
    card.querySelector(".name").onclick = () => revealSpot(restriction);
    return card;
  };
  const fill = (card, restriction) => {
    const { start, end, spot, kilometres, confirmed, unconfirmed, unconfirmed_by: names } = restriction;
    card.className = unconfirmed || !spot ? "doubt" : "standing";
    setText(card, ".name", `${restriction.name}: ${restrictionSpeed(restriction)}`);
    const where = spot ? placeName(spot, corridors).replace("→", "–") : "NOT ON THIS MAP: enter it again";
    const span = kilometres && `km ${kilometres.map((km) => km.toFixed(2)).join(" to ")}`;
    const when = [!restriction.in_force && `from ${moment(start, time)}`, end !== null && `until ${moment(end, time)}`];
    setText(card, ".facts", [where, span, when.filter(Boolean).join(" ")].filter(Boolean).join(" · "));
    const more = unconfirmed > names.length ? ` and ${unconfirmed - names.length} more` : "";
    const all = confirmed ? `Confirmed by ${confirmed === 1 ? "the one train" : `all ${confirmed} trains`}` : "No train is known yet";
    setText(card, ".confirmed", unconfirmed ? `NOT confirmed by ${names.join(", ")}${more}` : all);
  };
  keepRows(byId("restrictions"), restrictions, (restriction) => restriction.id, make, fill);
}

export class RestrictionForm {
  #form = byId("restriction-form");
  #next = "from"; // the end that a tap on a diagram fills in

  constructor({ act, refuse, redraw }) {
    const { elements } = this.#form;
    const open = (wanted) => {
      this.#form.reset();
      document.body.classList.toggle("entering", wanted);
      this.#aim("from");
      redraw();
    };
    byId("add-restriction").onclick = () => open(true);
    byId("cancel-restriction").onclick = () => open(false);
    byId("import").onclick = () => byId("file").click();
    byId("file").onchange = async ({ target }) => {
      const [file] = target.files;
      if (file?.size > LARGEST_FILE) refuse(`${file.name} is too large for a restrictions file.`);
      else if (file && (await act("import_restrictions", { content: await base64(file) }))) open(false);
      target.value = "";
    };
    for (const end of ["from", "to"]) {
      elements[end].onfocus = () => this.#aim(end);
      elements[end].oninput = redraw;
    }
    this.#form.onsubmit = async (event) => {
      event.preventDefault();
      const [from, to] = this.ends;
      if (!from || !to) return refuse("Tap each end on a diagram, or write it as latitude, longitude.");
      const [start, end] = [elements.start, elements.end].map(({ value }) => (value ? Date.parse(`${value}Z`) / 1000 : null));
      const ends = { from_latitude: from[1], from_longitude: from[0], to_latitude: to[1], to_longitude: to[0] };
      const restriction = { name: elements.title.value.trim(), ...ends, speed_mps: elements.speed.valueAsNumber / 3.6, start, end };
      if (await act("restrict", restriction)) open(false);
    };
  }

  get isOpen() {
    return document.body.classList.contains("entering");
  }

  /** Longitude and latitude of each end, or null while it is not filled in. */
  get ends() {
    return ["from", "to"].map((end) => {
      const numbers = this.#form.elements[end].value.trim().split(/\s*[,;\s]\s*/).map(Number);
      return numbers.length === 2 && numbers.every(Number.isFinite) ? numbers.reverse() : null;
    });
  }

  pick([longitude, latitude]) {
    this.#form.elements[this.#next].value = `${latitude.toFixed(7)}, ${longitude.toFixed(7)}`;
    this.#aim(this.#next === "from" ? "to" : "from");
  }

  #aim(next) {
    this.#next = next;
    for (const end of ["from", "to"]) this.#form.elements[end].classList.toggle("next", end === next);
  }
}

async function base64(file) {
  return btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
}
