// How things are said, and which colour they get.

export const KINDS = {
  head_on: "Head-on",
  catching_up: "Catching up",
  standing_train: "Standing train ahead",
  converging: "Converging",
  silent: "Train silent",
  off_map: "Train off the map",
  not_slowing: "Train does not slow",
  stopped_by_hand: "Stopped by dispatcher",
};
/** What the log holds beside alarms. */
export const DEEDS = {
  removed: "Train removed",
  brake_released: "Brake released",
  coupled: "Unit coupled",
  uncoupled: "Unit uncoupled",
  restriction_added: "Restriction added",
  restriction_withdrawn: "Restriction withdrawn",
};
const MODES = { full: "Full", on_sight: "On sight", shunting: "Shunting", restricted: "Restricted" };
const PROTECTIONS = { advisory: "ADVISORY", unprotected: "UNPROTECTED" };
const AT_STATION_M = 400;

export const clock = (time) => new Date(time * 1000).toISOString().slice(11, 19);
export const distance = (m) => (m < 1000 ? `${Math.round(m)} m` : `${(m / 1000).toFixed(1)} km`);
export const isConflict = (alarm) => alarm.trains.length > 1;
export const isUrgent = (alarm) => isConflict(alarm) || alarm.kind === "not_slowing";
export const restrictionSpeed = ({ speed_mps }) => (speed_mps ? `${Math.round(36 * speed_mps) / 10} km/h` : "closed");
export const trainMode = (train) => [MODES[train.mode] ?? (train.mode || "Mode unknown"), train.journey].filter(Boolean).join(" · ");
export const trainProtection = (train) => PROTECTIONS[train.protection] ?? "";

/** A time of day, with its date unless that is today's. */
export function moment(time, now) {
  const [text, today] = [time, now ?? 0].map((one) => new Date(one * 1000).toISOString());
  return text.slice(text.startsWith(today.slice(0, 10)) ? 11 : 0, 16).replace("T", " ");
}

export function duration(seconds) {
  if (seconds < 100) return `${Math.floor(seconds)} s`;
  return seconds < 6000 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

/** What the train is seen to do. That its supervisor commands the brake does not mean that it slows. */
export function trainState(train) {
  if (train.coupled_to) return `Coupled to ${train.coupled_to}`;
  if (train.trouble === "no_position") return train.order ? "No position, stop order sent" : "No position yet";
  if (train.trouble) return train.trouble === "silent" ? "Silent, extrapolated" : "Off the map";
  if (train.not_slowing) return "Ordered, NOT SLOWING";
  if (train.order === "sent") return "Stop order not confirmed";
  const held = train.braking && train.protection !== "advisory";
  if (train.order && train.stands) return held ? "Held by order" : "Stands, has a stop order";
  if (train.order) return train.slows ? "Braking for order" : "Has a stop order, runs on";
  if (held && (train.stands || train.slows)) return "Brake applied";
  if (train.braking && !train.stands) return train.slows ? "Slowing, brake advised" : "Brake demanded, runs on";
  return train.stands ? "Standing" : "Running";
}

export function trainTone(train, inDanger) {
  if (inDanger) return "danger";
  if (train.coupled_to) return "standing";
  if (train.trouble || train.order || train.braking || trainProtection(train)) return "doubt";
  return train.stands ? "standing" : "running";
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
  if (!train.position || train.coupled_to) return "";
  if (!train.spot || train.trouble === "off_map") return `${train.position[1].toFixed(5)}, ${train.position[0].toFixed(5)}`;
  return placeName(train.spot, corridors);
}

/** Kilometre, track, protection level and the age of the report. */
export function trainDetail(train) {
  const onTrack = [
    train.kilometre !== null && `km ${train.kilometre?.toFixed(1)}`,
    train.track && `track ${train.track}`,
    train.confidence < 0.9 && `track only ${Math.round(100 * train.confidence)}% sure`,
    !train.trouble && `±${Math.ceil(train.protection_m)} m`,
  ];
  return [...(train.spot && train.trouble !== "off_map" ? onTrack : []), `${duration(train.age_s)} ago`].filter(Boolean).join(" · ");
}
