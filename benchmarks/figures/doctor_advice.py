"""Follows the doctor's advice on each recording that has a reference, as it is and with a mistake put in."""

import io
import re
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import yaml

from benchmarks.figures import table
from benchmarks.replaying import DATA, replay, scratch_folder
from rasbs_bringup.cli import main

Sensors = dict[str, dict[str, Any]]

MISTAKES: list[tuple[str, Sensors]] = [
    ("car-highway", {"odometer": {"scale": 1.1}}),
    ("car-highway", {"odometer": {"time_offset_s": 1.5}}),
    ("car-highway", {"gnss": {"time_offset_s": 18}}),
    ("city-berlin", {"odometer": {"scale": 1.1}}),
    ("city-nagoya", {"gnss": {"velocity": "north_east"}}),
]
_ADVICE = re.compile(r"set sensors\.(\w+)\.(\w+) to ([-\w.]+)")


def measure() -> str:
    clean = [(truth.parent.name, {}) for truth in sorted(DATA.glob("*/truth.csv"))]
    with scratch_folder() as folder:
        rows = [_row(DATA / name, mistake, folder) for name, mistake in (*clean, *MISTAKES)]
    advised = [row for row in rows if row[1:3] != ("none", "none")]
    return (
        "## The doctor's advice\n\n"
        "Real data, but for the motion of station-run and all of synthetic-regional. Every setting that the doctor "
        "names is applied, and the recording is replayed before and after. The error is the RMS along the track, "
        "against the reference. The receiver of car-highway stamps 0.12 s early, which its other sensors cannot show; "
        "a wheel that is set by it takes on that error. With no mistake put in, the doctor advises nothing on "
        f"{len(rows) - len(advised)} of the {len(clean)} recordings.\n\n"
        + table(("Recording", "Mistake put in", "Advice", "Error before, after"), advised)
    )


def _row(recording: Path, mistake: Sensors, folder: Path) -> tuple[str, str, str, str]:
    (folder / "train.yaml").write_text(yaml.safe_dump({"sensors": mistake}), encoding="utf-8")
    with redirect_stdout(io.StringIO()) as printed:
        main(["doctor", str(recording), "--config", str(folder / "train.yaml")])
    advice: Sensors = {}
    for sensor, name, value in _ADVICE.findall(" ".join(printed.getvalue().split())):
        advice.setdefault(sensor, {})[name] = yaml.safe_load(value)
    mended = {sensor: mistake.get(sensor, {}) | advice.get(sensor, {}) for sensor in mistake | advice}
    errors = ", ".join(_error(recording, sensors, folder) for sensors in (mistake, mended)) if advice else "unchanged"
    return recording.name, _spelled(mistake), _spelled(advice), errors


def _error(recording: Path, sensors: Sensors, folder: Path) -> str:
    network = recording / "map.geojson"
    result = replay(recording, folder / "out", {"sensors": sensors}, map=network if network.exists() else None)
    return f"{result.score(recording / 'truth.csv')['along_rms_m']:.1f} m"


def _spelled(sensors: Sensors) -> str:
    settings = (f"`{sensor}.{name}: {value}`" for sensor in sensors for name, value in sensors[sensor].items())
    return ", ".join(settings) or "none"
