"""NMEA captures of many receivers through `rasbs convert`, against gpsd's fixes."""

import csv
import math
from collections import Counter, defaultdict
from pathlib import Path

from benchmarks.figures import table
from benchmarks.replaying import DATA, rasbs, scratch_folder
from rail_map.element import WGS84

NEAR_M = 2.0
SAME_TIME_S = 0.01
DAY_S = 86_400

Fix = tuple[float, float, float]  # time, latitude, longitude


def compare(folder: Path) -> tuple[int, Counter[str], list[str]]:
    """How many fixes gpsd has, how many of each capture's are missed, and the captures in which we find none."""
    expected = _expected(folder / "expected.csv")
    missed, without_fixes = Counter[str](), []
    for log in sorted(folder.glob("*.log")):
        ours = _converted(log)
        without_fixes += [] if ours else [log.name]
        missed[log.name] = sum(not any(_agree(fix, other) for other in ours) for fix in expected[log.name])
    return sum(map(len, expected.values())), +missed, without_fixes


def measure() -> str:
    total, missed, without_fixes = compare(DATA / "receivers")
    matched = total - missed.total()
    rows = [
        ("Captures", len(list((DATA / "receivers").glob("*.log")))),
        (f"gpsd's fixes matched within {NEAR_M:g} m (wanted: 95%)", f"{matched} of {total}, {matched / total:.1%}"),
        ("Not matched", ", ".join(f"{count} in {name}" for name, count in missed.items()) or "none"),
        ("Refused for holding no fix", ", ".join(without_fixes) or "none"),
    ]
    return (
        "## NMEA receivers\n\n"
        "Real data: captures from gpsd's test suite. Each goes through `rasbs convert`, and a fix of gpsd's is matched "
        "if the output has one at the same time of day and place. bt451.log is two captures joined, the second 52 "
        "minutes earlier than the first; RASBS drops stamps that run backward, and says so. gpsd finds no fix in the "
        "refused captures either.\n\n" + table(("Measure", "Result"), rows)
    )


def _expected(path: Path) -> dict[str, list[Fix]]:
    fixes = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            hours, minutes, seconds = map(float, row["time_of_day"].split(":"))
            time = 3600 * hours + 60 * minutes + seconds
            fixes[row["file"]].append((time, float(row["latitude"]), float(row["longitude"])))
    return fixes


def _converted(log: Path) -> list[Fix]:
    with scratch_folder() as out:
        try:
            rasbs("convert", log, out=out)
        except RuntimeError as error:
            if "has no fixes" in str(error):
                return []
            raise
        with (out / "gnss.csv").open(newline="") as file:
            return [(float(r["time"]), float(r["latitude"]), float(r["longitude"])) for r in csv.DictReader(file)]


def _agree(one: Fix, other: Fix) -> bool:
    same_time = abs(math.remainder(one[0] - other[0], DAY_S)) < SAME_TIME_S
    return same_time and WGS84.inv(one[2], one[1], other[2], other[1])[2] <= NEAR_M
