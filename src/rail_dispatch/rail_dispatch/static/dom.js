// Names come from maps and trains, so nothing here ever parses markup: text goes in as text.

export const byId = (id) => document.getElementById(id);

export function shape(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function setText(parent, selector, text) {
  const node = selector ? parent.querySelector(selector) : parent;
  if (node.textContent !== text) node.textContent = text;
}

/** Keeps one child for each item, in order. Children are reused, so that a button is not replaced under a click. */
export function keepRows(parent, items, keyOf, make, fill) {
  const old = new Map([...parent.children].map((row) => [row.dataset.key, row]));
  const wanted = new Set(items.map((item) => String(keyOf(item))));
  for (const [key, row] of old) if (!wanted.has(key)) row.remove();
  let next = parent.firstElementChild;
  for (const item of items) {
    const key = String(keyOf(item));
    const row = old.get(key) ?? make(item);
    row.dataset.key = key;
    fill(row, item);
    if (row === next) next = next.nextElementSibling;
    else parent.insertBefore(row, next);
  }
}

export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

/** Half the width of a label in a diagram, near enough. */
export const halfWidth = (text) => text.length * 3.5 + 3;

/** Where a centred label stays whole within a diagram. */
export const within = (x, text, width) => Math.min(Math.max(x, halfWidth(text)), width - halfWidth(text));

/** Gives a function that says whether a label has room, and if so takes that room. */
export function labelSpace() {
  const taken = [];
  return (x, y, text) => {
    const half = halfWidth(text);
    const free = taken.every(([atX, atY, other]) => Math.abs(atX - x) > half + other || Math.abs(atY - y) > 12);
    if (free) taken.push([x, y, half]);
    return free;
  };
}

/** An arrowhead with its tip at the train's nose. The name goes at the first of the offsets that has room. */
export function trainMarker(train, x, y, degrees, offsets, hasRoom) {
  const classes = ["marker", train.tone, train.trouble && "guessed", train.chosen && "chosen"].filter(Boolean);
  const outline = degrees === null ? "M-6-6H6V6H-6Z" : "M0 0L-8-6H-20V6H-8Z";
  const marker = shape(
    "g",
    { class: classes.join(" "), transform: `translate(${x} ${y})`, "data-train": train.name },
    shape("circle", { class: "reach", r: 22 }),
    shape("path", { d: outline, transform: `rotate(${degrees ?? 0})` }),
    shape("title", {}, train.name),
  );
  const middle = degrees === null ? 0 : -10 * Math.cos((degrees * Math.PI) / 180);
  const offset = offsets.find((dy) => hasRoom(x + middle, y + dy, train.name));
  if (offset !== undefined) marker.append(shape("text", { x: middle, y: offset, class: "middle" }, train.name));
  return marker;
}

export const endMark = (x, y) => shape("circle", { class: "picked", cx: x, cy: y, r: 7 });

export const restrictionClass = ({ speed_mps, in_force }) => `restricted${speed_mps ? "" : " closed"}${in_force ? "" : " planned"}`;

export const meetingMark = (x, y) =>
  shape("path", { class: "meeting", d: `M${x - 7} ${y - 7}l14 14m0-14l-14 14` });
