// How things are said, and which colour they get.

export const KINDS = {
  head_on: "Head-on",
  catching_up: "Catching up",
  standing_train: "Standing train ahead",
  converging: "Converging",
  silent: "Train silent",
  off_map: "Train off the map",
  stopped_by_hand: "Stopped by dispatcher",
  removed: "Train removed",
  brake_released: "Brake released",
};
const AT_STATION_M = 400;

export const clock = (time) => new Date(time * 1000).toISOString().slice(11, 19);
export const distance = (m) => (m < 1000 ? `${Math.round(m)} m` : `${(m / 1000).toFixed(1)} km`);
export const isConflict = (alarm) => alarm.trains.length > 1;

export function duration(seconds) {
  if (seconds < 100) return `${Math.floor(seconds)} s`;
  return seconds < 6000 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

export function trainState(train) {
  if (train.trouble) return train.trouble === "silent" ? "Silent, extrapolated" : "Off the map";
  if (train.order === "sent") return "Stop order not confirmed";
  if (train.order) return !train.speed_mps ? "Held by order" : train.braking ? "Braking for order" : "Has a stop order";
  if (train.braking) return "Brake applied";
  return train.speed_mps ? "Running" : "Standing";
}

export function trainTone(train, inConflict) {
  if (inConflict) return "danger";
  if (train.trouble || train.order || train.braking) return "doubt";
  return train.speed_mps ? "running" : "standing";
}

/** The station at a spot, or the two that it lies between, the one behind it first. */
export function placeName(spot, corridors) {
  const { stations, name } = corridors[spot.corridor];
  const after = stations.findIndex(([, along]) => along > spot.along_m);
  const around = after < 0 ? [stations.at(-1), undefined] : [stations[after - 1], stations[after]];
  const at = around.find((station) => station && Math.abs(station[1] - spot.along_m) < AT_STATION_M);
  if (at) return at[0];
  const [from, to] = spot.onward ? around : around.reverse();
  return from && to ? `${from[0]} → ${to[0]}` : from ? `beyond ${from[0]}` : to ? `before ${to[0]}` : name;
}

export function trainPlace(train, corridors) {
  if (!train.spot || train.trouble === "off_map") return `${train.position[1].toFixed(5)}, ${train.position[0].toFixed(5)}`;
  return [
    placeName(train.spot, corridors),
    train.kilometre !== null && `km ${train.kilometre.toFixed(1)}`,
    train.track && `track ${train.track}`,
    train.confidence < 0.9 && `track only ${Math.round(100 * train.confidence)}% sure`,
  ].filter(Boolean).join(" · ");
}
