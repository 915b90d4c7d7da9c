// The network on the ground, in Mercator's projection about its first point.

import { labelSpace, meetingMark, onGestures, shape, trainMarker } from "./dom.js";

const RADIUS_M = 6378137;
const MARGIN_PX = 40;
const CLOSE_PX_PER_M = 0.5;
const radians = (degrees) => (degrees * Math.PI) / 180;
const northing = (latitude) => Math.log(Math.tan(Math.PI / 4 + radians(latitude) / 2));

export class TrackMap {
  #camera = null; // until the dispatcher moves it, the whole network fits

  constructor(svg, network, choose, redraw) {
    this.svg = svg;
    this.origin = network.tracks[0][0];
    const tracks = network.tracks.map((track) => track.map((position) => this.#metres(position)));
    this.bounds = tracks.flat().reduce(
      ([left, top, right, bottom], [x, y]) => [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)],
      [0, 0, 0, 0],
    );
    this.stations = network.stations.map(([name, position]) => [name, this.#metres(position)]);
    const outline = tracks.map((track) => `M${track.map((point) => point.map((m) => m.toFixed(1))).join("L")}`);
    this.rails = shape("path", { class: "rail", d: outline.join("") });
    this.marks = shape("g");
    svg.replaceChildren(this.rails, this.marks);
    const move = (change) => {
      this.#camera = change(this.#view());
      redraw();
    };
    onGestures(svg, {
      choose,
      drag: (dx, dy) => move(({ scale, x, y }) => ({ scale, x: x + dx, y: y + dy })),
      zoom: (by, atX, atY) =>
        move(({ scale, x, y }) => ({ scale: scale * by, x: atX + (x - atX) * by, y: atY + (y - atY) * by })),
    });
  }

  fit() {
    this.#camera = null;
  }

  centre(position) {
    this.#camera = this.#looking(this.#metres(position), Math.max(this.#view().scale, CLOSE_PX_PER_M));
  }

  draw({ trains, alarms }) {
    const { scale, x, y } = this.#view();
    const { clientWidth: width, clientHeight: height } = this.svg;
    const pixels = ([east, south]) => [x + east * scale, y + south * scale];
    const shows = ([atX, atY]) => atX > -20 && atX < width + 20 && atY > -20 && atY < height + 20;
    const hasRoom = labelSpace();
    const markers = [];
    for (const train of trains) {
      const at = pixels(this.#metres(train.position));
      const degrees = train.yaw_rad === undefined ? null : (-train.yaw_rad * 180) / Math.PI;
      if (shows(at)) markers.push(trainMarker(train, ...at, degrees, [-14, -28], hasRoom));
    }
    const stations = [];
    for (const [name, metres] of this.stations) {
      const [atX, atY] = pixels(metres);
      if (!shows([atX, atY]) || !hasRoom(atX, atY + 22, name)) continue;
      stations.push(shape("circle", { class: "station", cx: atX, cy: atY, r: 4 }));
      stations.push(shape("text", { class: "middle", x: atX, y: atY + 22 }, name));
    }
    const meetings = alarms.filter((alarm) => alarm.active && alarm.position);
    this.rails.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    this.marks.replaceChildren(
      ...stations,
      ...meetings.map((alarm) => meetingMark(...pixels(this.#metres(alarm.position)))),
      ...markers.reverse(),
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

  #metres([longitude, latitude]) {
    const size = RADIUS_M * Math.cos(radians(this.origin[1]));
    const east = ((longitude - this.origin[0] + 540) % 360) - 180;
    return [size * radians(east), size * (northing(this.origin[1]) - northing(latitude))];
  }
}

function scaleBar(scale, height) {
  const metres = 10 ** Math.floor(Math.log10(160 / scale));
  return [
    shape("path", { class: "rail", d: `M12 ${height - 16}v4h${metres * scale}v-4` }),
    shape("text", { x: 18 + metres * scale, y: height - 10 }, metres < 1000 ? `${metres} m` : `${metres / 1000} km`),
  ];
}
