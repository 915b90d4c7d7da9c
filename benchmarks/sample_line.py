"""Makes the tutorial's files in samples/ again, from samples/scenario.yaml: python -m benchmarks.sample_line."""

import csv
import json
from datetime import UTC, datetime
from functools import reduce
from operator import xor
from pathlib import Path

from benchmarks.replaying import scratch_folder
from rail_common.table import write_table
from rail_map.element import Element
from rail_map.geodesy import moved
from rail_map.loading import load_network
from rasbs_bringup.cli import main as rasbs

SAMPLES = Path(__file__).parents[1] / "samples"
RIDES = ("monday", "tuesday", "wednesday")
NAMES = {"main.1": "alder-birch", "main.2": "birch-1", "loop": "birch-2", "main.3": "birch-cedar"}
COLUMNS = {  # with their decimals
    "gnss.csv": {"time": 1, "latitude": 7, "longitude": 7, "altitude": 1, "speed_mps": 2, "course_deg": 1, "hdop": 1}
    | {"satellites": 0, "snr_db": 0},
    "odometer.csv": {"time": 1, "distance_m": 2},
    "truth.csv": {"time": 1, "latitude": 7, "longitude": 7},
}
VERTEX_M = 50.0
KNOT_MPS = 1852 / 3600
TRACING_ERROR_M = (1.0, 2.0)  # east and north, as of a line traced from an aerial picture


def _copy(source: Path, target: Path, day: int) -> None:
    decimals = COLUMNS[source.name]
    with source.open(encoding="utf-8") as file:
        rows = [row | {"time": float(row["time"]) + 86_400 * day} for row in csv.DictReader(file) if row["time"]]
    rows = [row for row in rows if row.get("latitude") != ""][:: 10 if source.name == "truth.csv" else 1]
    cells = ([row[name] and f"{float(row[name]):.{count}f}" for name, count in decimals.items()] for row in rows)
    write_table(target, list(decimals), cells)


def _write_nmea(source: Path, target: Path) -> None:
    """As a receiver sends it, so that the driver can play it in place of one."""
    with source.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["latitude"]]
    sentences = []
    for row in rows:
        when = datetime.fromtimestamp(float(row["time"]) + 86_400 * len(RIDES), UTC)
        north, east = (divmod(float(row[name]) * 60, 60) for name in ("latitude", "longitude"))
        place = f"{north[0]:02.0f}{north[1]:08.5f},N,{east[0]:03.0f}{east[1]:08.5f},E"
        motion = f"{float(row['speed_mps']) / KNOT_MPS:.2f},{float(row['course_deg']):.1f}"
        sky = f"{row['satellites']},{float(row['hdop']):.1f},{float(row['altitude']):.1f}"
        sentences += [
            f"GNRMC,{when:%H%M%S},A,{place},{motion},{when:%d%m%y},,,A",
            f"GNGGA,{when:%H%M%S},{place},1,{sky},M,0,M,,",
        ]
    target.write_text("".join(f"${each}*{reduce(xor, each.encode()):02X}\n" for each in sentences))


def _traced(element: Element, offset_m: float) -> list[float]:
    point = element.point(offset_m)
    latitude, longitude = moved(point.latitude, point.longitude, *TRACING_ERROR_M)
    return [round(longitude, 6), round(latitude, 6), round(point.altitude or 0.0, 1)]


def _feature(kind: str, coordinates: object, **properties: object) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def _write_line(recording: Path) -> None:
    elements, features = load_network(recording / "map.geojson").elements, []
    for name, element in elements.items():
        count = round(element.length_m / (VERTEX_M / 2.5 if name == "loop" else VERTEX_M))
        vertices = [_traced(element, element.length_m * index / count) for index in range(count + 1)]
        tags = {"service": "siding", "maxspeed": 40} if name == "loop" else {"maxspeed": 60}
        features.append(_feature("LineString", vertices, id=NAMES[name], line="Cedar line", **tags))
    first, last = elements["main.1"], elements["main.3"]
    features += [
        _feature("Point", at[:2], railway="buffer_stop") for at in (_traced(first, 0), _traced(last, last.length_m))
    ]
    stops = {"Alder": (first, 60.0), "Birch": (elements["main.2"], 250.0), "Cedar": (last, last.length_m - 70)}
    features += [_feature("Point", _traced(*at)[:2], railway="station", name=name) for name, at in stops.items()]
    (SAMPLES / "line.geojson").write_text(
        '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
    )
    marks = ((name, element.point(offset_m + 15)) for name, (element, offset_m) in list(stops.items())[1:])
    rows = ((name, round(point.latitude, 7), round(point.longitude, 7)) for name, point in marks)
    write_table(SAMPLES / "stops.csv", ("name", "latitude", "longitude"), rows)


def main() -> None:
    with scratch_folder() as folder:
        for day, ride in enumerate([*RIDES, "live"]):
            options = f"--runs 1 --workers 1 --record --seed {day} --out".split()
            rasbs(["simulate", str(SAMPLES / "scenario.yaml"), *options, str(folder / ride)])
            for name in COLUMNS if ride in RIDES else ():
                _copy(folder / ride / "recording" / name, SAMPLES / "rides" / ride / name, day)
        _write_nmea(folder / "live/recording/gnss.csv", SAMPLES / "receiver.nmea")
        _write_line(folder / RIDES[0] / "recording")


if __name__ == "__main__":
    main()
