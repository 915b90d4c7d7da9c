// One corridor drawn straight, with its loops and second tracks, as on a signal box's panel.

import { endMark, labelSpace, meetingMark, restrictionClass, shape, trainMarker, within } from "./dom.js";
import { onGestures } from "./gestures.js";

const MARGIN_PX = 44;
const LANE_PX = 20;
const TURNOUT_PX = 10;
const SHORTEST_M = 100;
const CROWDED_PX_PER_M = 0.05; // from further off, a large station's outer tracks fold away with the yards
const INNER_LANES = 2;
const REACH_PX = 30; // of a finger

export class Strip {
  #drawn = []; // each track as it was last drawn: its number, and the pixels of its two ends and its lane

  /** `tap` gets a train's name and a point of the track, where either was touched. */
  constructor(svg, tap, redraw) {
    this.svg = svg;
    const move = (from, length) => {
      const whole = this.corridor.length_m;
      const shown = Math.min(Math.max(length, SHORTEST_M), whole);
      const start = Math.min(Math.max(from, 0), whole - shown);
      this.range = [start, start + shown];
      redraw();
    };
    onGestures(svg, {
      tap: (x, y, train) => tap(train, this.#pointAt(x, y)),
      drag: (dx) => move(this.range[0] - dx / this.#scale(), this.range[1] - this.range[0]),
      zoom: (by, x) =>
        move(this.range[0] + ((x - MARGIN_PX) / this.#scale()) * (1 - 1 / by), (this.range[1] - this.range[0]) / by),
    });
  }

  show(corridor, number) {
    Object.assign(this, { corridor, number, range: [0, corridor.length_m] });
  }

  /** `folded` holds the numbers of the tracks to leave out, unless a train is on one. */
  draw({ trains, alarms, restrictions }, folded, ends) {
    const scale = this.#scale();
    const height = this.svg.clientHeight;
    const x = (along) => MARGIN_PX + (along - this.range[0]) * scale;
    const occupied = new Set(trains.map((train) => train.track_number));
    const crowds = (lane) => folded.size && scale < CROWDED_PX_PER_M && Math.abs(lane) > INNER_LANES;
    const tracks = this.corridor.tracks.filter(([, , lanes, number]) => occupied.has(number) || !(folded.has(number) || lanes.some(crowds)));
    const lanes = tracks
      .filter(([start, end]) => Math.max(start, end) >= this.range[0] && Math.min(start, end) <= this.range[1])
      .flatMap((track) => track[2]);
    const [top, bottom] = [Math.max(1, ...lanes), Math.min(-1, ...lanes)];
    const pitch = Math.min(LANE_PX, (height - 3 * LANE_PX) / (top - bottom));
    const y = (lane) => height / 2 - 6 - (lane - (top + bottom) / 2) * pitch;
    const rails = tracks.map(([start, end, [first, middle, last]]) => {
      const turn = Math.sign(end - start) * Math.min(TURNOUT_PX, (Math.abs(end - start) * scale) / 2);
      const inner = Math.abs(first - last) === 1 && turn && (end - start) / turn < 20 ? (first + last) / 2 : middle;
      return `M${x(start)} ${y(first)}L${x(start) + turn} ${y(inner)}H${x(end) - turn}L${x(end)} ${y(last)}`;
    });
    for (const [along, lane, way, side] of [...this.corridor.branches, ...(folded.size ? [] : this.corridor.yard_branches)]) {
      if (crowds(lane)) continue;
      rails.push(`M${x(along)} ${y(lane)}l${way * TURNOUT_PX} ${-side * pitch}h${way * 8}m${way * 4} 0h${way * 4}m${way * 4} 0h${way * 4}`);
    }
    const hasRoom = labelSpace();
    const width = this.svg.clientWidth;
    const stations = this.corridor.stations
      .filter(([name, along]) => x(along) > 0 && x(along) < width && hasRoom(within(x(along), name, width), height - 8, name))
      .flatMap(([name, along]) => [
        shape("line", { class: "grid", x1: x(along), x2: x(along), y1: 4, y2: height - 22 }),
        shape("text", { class: "middle", x: within(x(along), name, width), y: height - 8 }, name),
      ]);
    this.#drawn = tracks.map(([start, end, [, lane], number]) => [number, x(start), x(end), y(lane)]);
    const drawn = new Map(this.#drawn.map(([number, ...pixels]) => [number, pixels]));
    const pixels = (number, share) => {
      const [from, to, level] = drawn.get(number);
      return [from + (to - from) * share, level];
    };
    const restricted = restrictions.map((one) => {
      const parts = one.parts.filter(([number]) => drawn.has(number));
      const d = parts.map(([number, from, to]) => `M${pixels(number, from)}L${pixels(number, to)}`).join("");
      return shape("path", { class: restrictionClass(one), d });
    });
    const picked = ends.filter(({ number }) => drawn.has(number)).map(({ number, share }) => endMark(...pixels(number, share)));
    const here = (thing) => thing.spot?.corridor === this.number;
    const markers = trains.filter(here).map((train) => {
      const { along_m, lane, onward } = train.spot;
      const offsets = lane > 0 || (lane === 0 && !onward) ? [-12, -26] : [22, 36];
      return trainMarker(train, x(along_m), y(lane), onward ? 0 : 180, offsets, hasRoom);
    });
    const dangers = alarms.filter((alarm) => alarm.active && here(alarm)).flatMap(({ spot, trains: names }) => {
      const pair = trains.filter((train) => names.includes(train.name) && here(train));
      const xs = [spot, ...pair.map((train) => train.spot)].map((one) => x(one.along_m));
      const band = { class: "between", x1: Math.min(...xs), x2: Math.max(...xs), y1: y(spot.lane), y2: y(spot.lane) };
      return [shape("line", band), meetingMark(x(spot.along_m), y(spot.lane))];
    });
    const track = shape("path", { class: pitch < LANE_PX / 2 ? "rail dense" : "rail", d: rails.join("") });
    this.svg.replaceChildren(...stations, track, ...restricted, ...dangers, ...markers.reverse(), ...picked);
  }

  #pointAt(x, y) {
    let best = { away: REACH_PX };
    for (const [number, from, to, level] of this.#drawn) {
      const share = Math.min(Math.max((x - from) / (to - from || 1), 0), 1);
      const away = Math.hypot(x - from - (to - from) * share, y - level);
      if (away < best.away) best = { number, share, away };
    }
    return "number" in best ? best : undefined;
  }

  #scale() {
    return Math.max(this.svg.clientWidth - 2 * MARGIN_PX, 1) / (this.range[1] - this.range[0]);
  }
}
