// Text always goes in as text, so no name can become markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, text = "", className = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  element.className = className;
  return element;
}

export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

// Rebuilds an element only when its data has changed, so that a finger is never left on a child that has gone.
const drawn = new WeakMap();
export function fill(id, data, children) {
  const element = byId(id), key = JSON.stringify(data);
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  element.replaceChildren(...children(data));
}

export function distance(metres) {
  return Math.abs(metres) < 1000 ? `${Math.round(metres) || 0} m` : `${(metres / 1000).toFixed(1)} km`;
}
