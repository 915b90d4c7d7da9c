// The network's tracks in metres, in Mercator's projection about its first point: x is east and y south.

const RADIUS_M = 6378137;
const radians = (degrees) => (degrees * Math.PI) / 180;
const northing = (latitude) => Math.log(Math.tan(Math.PI / 4 + radians(latitude) / 2));
const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

export class Ground {
  constructor({ tracks, yards }) {
    this.positions = tracks;
    this.yards = new Set(yards);
    this.tracks = tracks.map((track) => track.map((position) => this.metres(position)));
    this.offsets = this.tracks.map((track) => {
      let run = 0;
      return track.map(([x, y], index) => (run += index && Math.hypot(x - track[index - 1][0], y - track[index - 1][1])));
    });
  }

  metres([longitude, latitude]) {
    const origin = this.positions[0][0];
    const size = RADIUS_M * Math.cos(radians(origin[1]));
    const east = ((longitude - origin[0] + 540) % 360) - 180;
    return [size * radians(east), size * (northing(origin[1]) - northing(latitude))];
  }

  /** The longitude and latitude at a share of a track's length. */
  position(number, share) {
    const offsets = this.offsets[number];
    const at = share * offsets.at(-1);
    const next = Math.max(offsets.findIndex((offset) => offset >= at), 1);
    const [before, after] = this.positions[number].slice(next - 1);
    return between(before, after, (at - offsets[next - 1]) / (offsets[next] - offsets[next - 1] || 1));
  }

  /** A track's points in metres, from one share of its length to another. */
  part(number, from, to) {
    const offsets = this.offsets[number];
    const inner = this.tracks[number].filter((_, index) => offsets[index] > from * offsets.at(-1) && offsets[index] < to * offsets.at(-1));
    return [this.metres(this.position(number, from)), ...inner, this.metres(this.position(number, to))];
  }

  /** The nearest point of the tracks that `shows` allows: its track's number, its share of that, and how far it is. */
  nearest([x, y], shows) {
    let best = { away: Infinity };
    this.tracks.forEach((track, number) => {
      const offsets = this.offsets[number];
      for (let next = shows(number) ? 1 : track.length; next < track.length; next++) {
        const [a, b] = [track[next - 1], track[next]];
        const length = offsets[next] - offsets[next - 1];
        const along = ((x - a[0]) * (b[0] - a[0]) + (y - a[1]) * (b[1] - a[1])) / (length * length || 1);
        const share = Math.min(Math.max(along, 0), 1);
        const foot = between(a, b, share);
        const away = Math.hypot(x - foot[0], y - foot[1]);
        if (away < best.away) best = { number, share: (offsets[next - 1] + share * length) / offsets.at(-1), away };
      }
    });
    return best;
  }
}
