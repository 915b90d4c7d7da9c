// The line ahead, from left to right. The scale is a square root, which gives the nearest metres the most room.

import { distance, fill, make } from "./dom.js";

const RANGE_M = 4000;
const MARKS_M = [100, 500, 1000, 2000, 3000];
const ROWS = 3;

const percent = (metres) => 2 + 96 * Math.sqrt(Math.max(metres, 0) / RANGE_M);

function placed(element, metres) {
  element.style.left = `${percent(metres)}%`;
  return element;
}

function label({ kind, name, speed_kmh: kmh }) {
  if (kind === "buffer_stop") return "Buffer stop";
  if (kmh === 0) return name;
  const limit = kmh === null ? "No limit" : kmh.toFixed(0);
  return name && !name.endsWith("km/h") ? `${limit} ${name}` : limit;
}

function landmark(mark, index) {
  const element = placed(make("span", label(mark), "landmark"), mark.distance_m);
  element.classList.toggle("halt", mark.speed_kmh === 0);
  element.classList.toggle("far", percent(mark.distance_m) > 75);
  element.style.height = `${5 - 1.5 * (index % ROWS)}rem`;
  return element;
}

export function drawAhead(landmarks) {
  const shown = landmarks.filter((mark) => mark.distance_m <= RANGE_M).slice(0, 2 * ROWS);
  fill("ahead", shown, () => [
    ...MARKS_M.map((metres) => placed(make("span", distance(metres).replace(".0", ""), "mile"), metres)),
    ...shown.map(landmark),
  ]);
}
