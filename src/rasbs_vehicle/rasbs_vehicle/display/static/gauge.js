// The speed against the permitted speed.

import { byId, fill, setText } from "./dom.js";

const SWEEP_RAD = 4.4;
const SCALES_KMH = [60, 120, 180, 300, 600];
let scaleKmh = SCALES_KMH[0];

function point(kmh, radius) {
  const angle = (Math.min(kmh / scaleKmh, 1) - 0.5) * SWEEP_RAD;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
}

function arc(id, kmh, radius) {
  const large = Math.min(kmh / scaleKmh, 1) * SWEEP_RAD > Math.PI ? 1 : 0;
  byId(id).setAttribute("d", `M${point(0, radius)}A${radius},${radius} 0 ${large} 1 ${point(kmh, radius)}`);
}

function tick(kmh) {
  const label = document.createElementNS("http://www.w3.org/2000/svg", "text");
  const [x, y] = point(kmh, 68);
  label.setAttribute("x", x);
  label.setAttribute("y", y);
  label.textContent = kmh;
  return label;
}

export function drawGauge(speedKmh, permittedKmh) {
  // The scale only ever grows: one that came and went would mislead at a glance.
  const wantedKmh = Math.max(scaleKmh, 1.1 * (speedKmh ?? 0), Math.min(permittedKmh ?? 0, 1.5 * (speedKmh ?? 0)));
  scaleKmh = SCALES_KMH.find((kmh) => kmh >= wantedKmh) ?? SCALES_KMH.at(-1);
  fill("ticks", scaleKmh, () => [0, 1, 2, 3, 4, 5, 6].map((step) => tick((step * scaleKmh) / 6)));
  arc("scale", scaleKmh, 95);
  arc("permitted-arc", permittedKmh ?? 0, 101);
  arc("speed-arc", speedKmh ?? 0, 87);
  setText("speed", speedKmh === null ? "?" : speedKmh.toFixed(0));
  setText("permitted", permittedKmh === null ? "–" : permittedKmh.toFixed(0));
}
