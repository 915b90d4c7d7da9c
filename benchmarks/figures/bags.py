"""A real ROS 1 bag replayed, and a run folder replayed directly, as a bag, and after the way back."""

from pathlib import Path

import numpy as np

from benchmarks.figures import table
from benchmarks.replaying import DATA, Result, rasbs, replay, scratch_folder
from rail_map.element import WGS84

HUSKY = DATA / "bag" / "husky.bag"


def measure() -> str:
    with scratch_folder() as folder:
        rows = [*_round_trip(DATA / "car-highway", folder), *_husky(folder)]
    return (
        "## Bags\n\n"
        "Real data. `car-highway` is replayed directly, as an MCAP bag from `rasbs convert`, and as that bag converted "
        "back; the figure is the largest distance between rows of `positions.csv` (wanted: 0.25 m). `husky.bag` is a "
        "ROS 1 bag of a slow robot whose IMU lies on its side; it has no reference trajectory.\n\n"
        + table(("Replay", "Result"), rows)
    )


def _round_trip(run: Path, folder: Path) -> list[tuple[str, str]]:
    rasbs("convert", run, to="bag", out=folder / "bag")
    rasbs("convert", folder / "bag", out=folder / "back")
    direct = replay(run, folder / "direct")
    forms = {"as a bag": "bag", "to a bag and back": "back"}
    return [
        (f"`{run.name}` {words}", f"{_apart_m(direct, replay(folder / name, folder / 'result')):.3f} m from the direct")
        for words, name in forms.items()
    ]


def _husky(folder: Path) -> list[tuple[str, str]]:
    config = folder / "husky.yaml"
    config.write_text("sensors: {imu: {mounting_rpy_deg: [90, 0, 0]}}")
    rows = []
    for words, file in {"with no settings": None, "with `mounting_rpy_deg: [90, 0, 0]`": config}.items():
        printed = rasbs("replay", HUSKY, config=file, out=folder / "husky")
        message = 'says "gravity is on y"' if "gravity is on y" in printed else "no warning about gravity"
        rows.append((f"`husky.bag` {words}", f"{len(Result(folder / 'husky').positions()):,} rows; {message}"))
    return rows


def _apart_m(one: Result, other: Result) -> float:
    if not np.array_equal(one.column("time"), other.column("time")):
        raise RuntimeError("the two replays have rows at different times")
    places = [result.column(name) for result in (one, other) for name in ("longitude", "latitude")]
    return float(np.max(WGS84.inv(*places)[2]))
