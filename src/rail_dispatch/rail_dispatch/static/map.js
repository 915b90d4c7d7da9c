// The network on the ground.

import { endMark, labelSpace, meetingMark, restrictionClass, shape, trainMarker, within } from "./dom.js";
import { onGestures } from "./gestures.js";

const MARGIN_PX = 28;
const CLOSE_PX_PER_M = 0.5;
const REACH_PX = 30; // of a finger
const outline = (tracks) => tracks.map((track) => `M${track.map((point) => point.map((m) => m.toFixed(1))).join("L")}`).join("");

export class TrackMap {
  #camera = null; // until the dispatcher moves it, the whole network fits
  #showsYards = false;

  /** `tap` gets a train's name and a point of the track, where either was touched. */
  constructor(svg, ground, stations, tap, redraw) {
    Object.assign(this, { svg, ground });
    this.bounds = ground.tracks.flat().reduce(
      ([left, top, right, bottom], [x, y]) => [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)],
      [0, 0, 0, 0],
    );
    this.stations = stations.map(([name, position]) => [name, ground.metres(position)]);
    const ofYards = (wanted) => outline(ground.tracks.filter((_, number) => ground.yards.has(number) === wanted));
    this.yards = shape("path", { class: "rail yard", d: ofYards(true) });
    this.overlay = shape("g");
    this.rails = shape("g", {}, this.yards, shape("path", { class: "rail", d: ofYards(false) }), this.overlay);
    this.marks = shape("g");
    svg.replaceChildren(this.rails, this.marks);
    const move = (change) => {
      this.#camera = change(this.#view());
      redraw();
    };
    onGestures(svg, {
      tap: (atX, atY, train) => {
        const { scale, x, y } = this.#view();
        const shows = (number) => this.#showsYards || !ground.yards.has(number);
        const point = ground.nearest([(atX - x) / scale, (atY - y) / scale], shows);
        tap(train, point.away * scale < REACH_PX ? point : undefined);
      },
      drag: (dx, dy) => move(({ scale, x, y }) => ({ scale, x: x + dx, y: y + dy })),
      zoom: (by, atX, atY) =>
        move(({ scale, x, y }) => ({ scale: scale * by, x: atX + (x - atX) * by, y: atY + (y - atY) * by })),
    });
  }

  fit() {
    this.#camera = null;
  }

  centre(position) {
    if (!this.svg.clientWidth) return;
    this.#camera = this.#looking(this.ground.metres(position), Math.max(this.#view().scale, CLOSE_PX_PER_M));
  }

  draw({ trains, alarms, restrictions }, showsYards, ends) {
    const { ground } = this;
    const { scale, x, y } = this.#view();
    const { clientWidth: width, clientHeight: height } = this.svg;
    const pixels = ([east, south]) => [x + east * scale, y + south * scale];
    const shows = ([atX, atY]) => atX > -20 && atX < width + 20 && atY > -20 && atY < height + 20;
    const hasRoom = labelSpace();
    const markers = [];
    for (const train of trains.filter((one) => one.position && !one.coupled_to)) {
      const at = pixels(ground.metres(train.position));
      const degrees = train.yaw_rad === undefined ? null : (-train.yaw_rad * 180) / Math.PI;
      if (shows(at)) markers.push(trainMarker(train, ...at, degrees, [-14, -28], hasRoom));
    }
    const stations = [];
    for (const [name, metres] of this.stations) {
      const [atX, atY] = pixels(metres);
      const labelX = within(atX, name, width);
      if (!shows([atX, atY]) || !hasRoom(labelX, atY + 22, name)) continue;
      stations.push(shape("circle", { class: "station", cx: atX, cy: atY, r: 4 }));
      stations.push(shape("text", { class: "middle", x: labelX, y: atY + 22 }, name));
    }
    const meetings = alarms.filter((alarm) => alarm.active && alarm.position);
    const occupied = trains.filter((train) => ground.yards.has(train.track_number));
    this.#showsYards = showsYards;
    this.yards.toggleAttribute("hidden", !showsYards);
    this.rails.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    this.overlay.replaceChildren(
      shape("path", { class: "rail yard", d: outline(occupied.map((train) => ground.tracks[train.track_number])) }),
      ...restrictions.map((one) => shape("path", { class: restrictionClass(one), d: outline(one.parts.map((part) => ground.part(...part))) })),
    );
    this.marks.replaceChildren(
      ...stations,
      ...meetings.map((alarm) => meetingMark(...pixels(ground.metres(alarm.position)))),
      ...markers.reverse(),
      ...ends.map(({ number, share }) => endMark(...pixels(ground.metres(ground.position(number, share))))),
      ...scaleBar(scale, height),
    );
  }

  #view() {
    const [left, top, right, bottom] = this.bounds;
    const room = (px, m) => Math.max(px - 2 * MARGIN_PX, 1) / Math.max(m, 1);
    const scale = Math.min(room(this.svg.clientWidth, right - left), room(this.svg.clientHeight, bottom - top));
    return this.#camera ?? this.#looking([(left + right) / 2, (top + bottom) / 2], scale);
  }

  #looking([east, south], scale) {
    return { scale, x: this.svg.clientWidth / 2 - east * scale, y: this.svg.clientHeight / 2 - south * scale };
  }
}

function scaleBar(scale, height) {
  const metres = 10 ** Math.floor(Math.log10(160 / scale));
  return [
    shape("path", { class: "rail", d: `M12 ${height - 16}v4h${metres * scale}v-4` }),
    shape("text", { x: 18 + metres * scale, y: height - 10 }, metres < 1000 ? `${metres} m` : `${metres / 1000} km`),
  ];
}
