// The time-distance diagram of the stretch that the track diagram shows. Dashes are extrapolated.

import { halfWidth, labelSpace, shape } from "./dom.js";
import { clock } from "./words.js";

const [RIGHT, TOP, BOTTOM] = [8, 10, 24];
const AHEAD = 0.2; // of the time shown, for where the trains are heading
const BREAK_S = 60; // a train that was on another corridor for this long has a gap in its line

export function drawGraph(svg, { time, trains }, { corridor, number, range }, paths, span) {
  const { clientWidth: width, clientHeight: height } = svg;
  const ticks = (corridor.stations.length > 1 ? corridor.stations : distances(range)).filter(
    ([, along]) => along >= range[0] && along <= range[1],
  );
  const left = 10 + 2 * Math.max(20, ...ticks.map(([name]) => halfWidth(name)));
  const [start, end] = [time - span, time + AHEAD * span];
  const x = (at) => left + ((at - start) / (end - start)) * (width - left - RIGHT);
  const y = (along) => TOP + ((along - range[0]) / (range[1] - range[0])) * (height - TOP - BOTTOM);
  const marks = [];

  const step = span / 5;
  for (let at = Math.ceil(start / step) * step; at < end - step / 4; at += step) {
    marks.push(shape("line", { class: "grid", x1: x(at), x2: x(at), y1: TOP, y2: height - BOTTOM }));
    marks.push(shape("text", { class: "middle", x: x(at), y: height - 7 }, clock(at).slice(0, 5)));
  }
  const hasRoom = labelSpace();
  for (const [name, along] of ticks) {
    if (!hasRoom(0, y(along), name)) continue;
    marks.push(shape("line", { class: "grid", x1: left, x2: width - RIGHT, y1: y(along), y2: y(along) }));
    marks.push(shape("text", { class: "end", x: left - 6, y: y(along) + 4 }, name));
  }
  marks.push(shape("line", { class: "now", x1: x(time), x2: x(time), y1: TOP, y2: height - BOTTOM }));

  const frame = { x: left, y: 0, width: Math.max(width - left - RIGHT, 0), height: Math.max(height - BOTTOM, 0) };
  const plot = shape("svg", { ...frame, viewBox: Object.values(frame).join(" ") });
  const courses = [];
  for (const train of trains) {
    const points = (paths.get(train.name) ?? []).filter(([at]) => at > start - BREAK_S && at < time);
    const present = train.spot?.corridor === number;
    if (present) {
      const { along_m, onward } = train.spot;
      points.push([time, along_m, Boolean(train.trouble)]);
      points.push([end, along_m + (onward ? 1 : -1) * train.speed_mps * (end - time), true]);
    }
    if (!points.length) continue;
    const lines = ["", ""];
    let pen = null;
    points.forEach(([at, along, guessed], index) => {
      const before = points[index - 1];
      if (!before || (at <= time && at - before[0] > BREAK_S)) return (pen = null);
      if (pen !== guessed) lines[Number(guessed)] += `M${x(before[0])} ${y(before[1])}`;
      lines[Number((pen = guessed))] += `L${x(at)} ${y(along)}`;
    });
    const course = shape(
      "g",
      { class: `course ${train.tone}${train.chosen ? " chosen" : ""}`, "data-train": train.name },
      shape("path", { d: lines[0] }),
      shape("path", { class: "guessed", d: lines[1] }),
    );
    const labelY = present && [-5, 13].map((dy) => y(train.spot.along_m) + dy).find((at) => at > 10 && hasRoom(x(time), at, train.name));
    const labelX = Math.min(x(time) + 5, width - RIGHT - 2.2 * halfWidth(train.name));
    if (labelY) course.append(shape("text", { x: labelX, y: labelY }, train.name));
    courses.push(course);
  }
  plot.append(...courses.reverse());
  svg.replaceChildren(...marks, plot);
}

/** Round distances, for a corridor with too few stations to mark its axis. */
function distances([from, to]) {
  const step = 10 ** Math.floor(Math.log10((to - from) / 2));
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => {
    const along = (first + index) * step;
    return [along < 1000 ? `${along} m` : `${along / 1000} km`, along];
  });
}
