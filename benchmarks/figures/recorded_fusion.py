"""The track matcher on real trains' logs, and fusion on recordings that have a reference trajectory."""

import csv
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.figures import table
from benchmarks.replaying import DATA, Result, replay, scratch_folder
from rail_map.geodesy import east_north
from rail_map.loading import load_network
from rail_map.network import Leg, Network
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType, GnssFix

BRUSSELS = DATA / "brussels"
ABOVE_GROUND = ("28876", "29083", "28554")
LAST_ELEMENTS = {"31259": "88_L_1388", "28573": "88_L_1388", "28586": "88_L_1388", "30908": "88_L_155"}
LATE_STARTS_S = range(10, 200, 10)
SETTLE_S = 10.0
GOOD_FIX_M = 5.0  # from the route


class Matched(NamedTuple):
    same_route: bool
    on_route: float
    nearest_rail_on_route: float


class Underground(NamedTuple):
    drivable: bool
    last_element: str
    exit_error_m: float
    exit_protection_m: float
    widest_protection_m: float
    settled_m: float  # the largest distance from the fixes, from 10 s after they turn good


def above_ground(log: str, out: Path) -> Matched:
    network, fixes, result = _replayed(log, out)
    route = json.loads((BRUSSELS / "routes.json").read_text())[f"log_{log}"]
    start = fixes[0].time + SETTLE_S
    rows = [row["element"] in route for row in result.positions() if float(row["time"]) >= start]
    nearest = [network.nearest(*fix[1:3])[0] in route for fix in fixes if fix.time >= start]
    return Matched(result.route() == route, float(np.mean(rows)), float(np.mean(nearest)))


def underground(log: str, out: Path) -> Underground:
    network, fixes, result = _replayed(log, out)
    time, latitude, longitude, protection = map(result.column, ("time", "latitude", "longitude", "protection_m"))

    def distance_m(fix: GnssFix, before_s: float = 0.0) -> float:
        at = fix.time - before_s
        return math.hypot(*east_north(np.interp(at, time, latitude), np.interp(at, time, longitude), *fix[1:3]))

    route = result.route()
    fixed = [fix for fix in fixes if fix.fix_type is not FixType.PROPAGATED and fix.time <= time[-1]]
    beside_rail = [any(near[0] in route for near in network.nearby(*fix[1:3], GOOD_FIX_M)) for fix in fixed]
    good_from = max(fix.time for fix, good in zip(fixed, beside_rail, strict=True) if not good)
    # The first solution from satellites alone owes nothing to the receiver's dead reckoning.
    first = next(fix for fix, good in zip(fixed, beside_rail, strict=True) if good and fix.fix_type is FixType.SINGLE)
    return Underground(
        _is_drivable(network, route),
        route[-1],
        distance_m(first, 0.1),
        float(np.interp(first.time - 0.1, time, protection)),
        float(protection.max()),
        max(distance_m(fix) for fix in fixed if fix.time >= good_from + SETTLE_S),
    )


def synthetic_regional(out: Path, without: tuple[str, ...] = ()) -> dict[str, Any]:
    source = DATA / "synthetic-regional"
    result = replay(_linked(source, out / "run", without), out / "result", map=source / "map.geojson")
    return result.score(source / "truth.csv")


def city(name: str, out: Path, late_s: float = 0.0) -> dict[str, Any]:
    """The receiver is switched on `late_s` into the recording."""
    source = DATA / f"city-{name}"
    return replay(_cut(source, out, (0.0, late_s)), out / "result", map=source / "map.geojson").score(
        source / "truth.csv"
    )


def car_highway(out: Path, cut_s: tuple[float, float] | None = None) -> dict[str, Any]:
    source = DATA / "car-highway"
    return replay(_cut(source, out, cut_s or (0.0, 0.0)), out / "result").score(source / "truth.csv")


def _cut(source: Path, out: Path, cut_s: tuple[float, float]) -> Path:
    """The recording without the fixes from one second up to another."""
    recording = _linked(source, out / "run", ("gnss",))
    with (source / "gnss.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    kept = [row for row in rows if not cut_s[0] <= float(row[0]) - float(rows[0][0]) < cut_s[1]]
    with (recording / "gnss.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header, *kept])
    return recording


def measure() -> str:
    with scratch_folder() as out:
        matched = [(log, *above_ground(log, out / log)) for log in ABOVE_GROUND]
        tunnels = [(log, *underground(log, out / log)) for log in LAST_ELEMENTS]
        scores = {
            "`synthetic-regional` (simulated)": synthetic_regional(out / "a"),
            "The same without the IMU": synthetic_regional(out / "b", ("imu",)),
            "The same without the odometer": synthetic_regional(out / "c", ("odometer",)),
            "`car-highway`, no map (real data)": car_highway(out / "d"),
            "The same with GNSS cut from second 25 to 55": car_highway(out / "e", (25, 55)),
            "`city-berlin`, GNSS and wheel (real data)": city("berlin", out / "f"),
            "`city-nagoya`, GNSS alone (real data)": city("nagoya", out / "g"),
        }
        late = [city("berlin", out / f"late {late_s}", late_s)["outside_protection"] for late_s in LATE_STARTS_S]
    routes = [(log, _yes(same), f"{ours:.1%}", f"{nearest:.1%}") for log, same, ours, nearest in matched]
    exits = [(log, _yes(ok), last, *(f"{m:.0f}" for m in metres), near) for log, ok, last, *metres, near in tunnels]
    errors = [
        (name, s["along_rms_m"], s["along_max_m"], f"{s['outside_protection']:.1%}", s["protection_median_m"])
        for name, s in scores.items()
    ]
    exit_columns = "Error at the exit (m)", "Bound there (m)", "Widest bound (m)", "From the fixes, settled (m)"
    return f"""## Track matching and fusion on recordings

### Trains round Brussels Airport (real data)

GNSS alone, from Matdata's tp-lib, against the routes that it publishes. Rows count from 10 s after the start
(target: 98% on the route).

{table(("Log", "Same route", "Live rows on the route", "Nearest rail on the route"), routes)}

These logs run for kilometres underground on the receiver's own dead reckoning, and have no truth. The error at the
exit is the distance to the first plain satellite fix beside the route, just before it arrives. "Settled" is the largest
distance from the fixes, from 10 s after the last one that is over 5 m from the route (target: 6 m).

{table(("Log", "No reversal", "Ends on", *exit_columns), exits)}

### Against a reference trajectory

Errors along the track. Targets: RMS 0.6 m, maximum 1.5 m and a median bound of 10 m on `synthetic-regional`; maximum
3.5 m on `car-highway` (comma.ai's comma2k19); RMS 15 m on `city-berlin`; never outside the bound. The two city
recordings are of cars, on maps that follow their paths.

{table(("Recording", "RMS (m)", "Max (m)", "Outside the bound", "Median bound (m)"), errors)}

Switched on while moving, at every tenth second of `city-berlin`,
{sum(map(bool, late))} of {len(late)} runs leave the bound, the worst for {max(late):.0%} of its rows."""


def _yes(holds: bool) -> str:
    return "yes" if holds else "**no**"


def _replayed(log: str, out: Path) -> tuple[Network, list[GnssFix], Result]:
    path, chart = BRUSSELS / f"log_{log}.csv", BRUSSELS / "network.geojson"
    return load_network(chart), list(open_recording(path).fixes()), replay(path, out, map=chart)


def _is_drivable(network: Network, route: list[str]) -> bool:
    legs = {Leg(route[0], True), Leg(route[0], False)}
    for element in route[1:]:
        legs = {after for leg in legs for after in network.successors(leg) if after.element == element}
    return bool(legs)


def _linked(source: Path, folder: Path, without: tuple[str, ...]) -> Path:
    """A run folder of links to some of a recording's sensor logs."""
    folder.mkdir(parents=True)
    for name in {"gnss", "imu", "odometer"} - set(without):
        if (log := source / f"{name}.csv").exists():
            (folder / log.name).symlink_to(log.resolve())
    return folder
