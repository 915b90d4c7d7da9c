"""The fault campaign on the recordings that have a truth."""

from benchmarks.campaigning import COLUMNS, campaign, cells
from benchmarks.figures import table
from benchmarks.replaying import DATA

RUNS = 60
MAPS = {
    "brussels-thinned": DATA / "brussels" / "network.geojson",
    "car-highway": None,
    "station-run": DATA / "station-run" / "map.geojson",
}


def measure() -> str:
    found = {name: campaign(DATA / name, map=network, runs=RUNS) for name, network in MAPS.items()}
    rows = [[f"`{name}`", summary["runs"], *cells(summary)[2:]] for name, summary in found.items()]
    worst = [
        f"- `{name}`, seed {first['seed']}: {first['faults']}. {first['verdict']}."
        for name, summary in found.items()
        for first in summary["failures"][:1]
    ]
    failures = "\n".join(["\n\nThe worst failure of each:\n", *worst]) if worst else ""
    return f"""## Faults injected into recordings

Real data with made-up faults: a train with RTK alone, a car with IMU and wheel speed, and a made-up run that carries
two real receivers' errors. The counts are of runs, seven in ten of which have one fault or two. With GNSS alone, an
outage rightly applies the brake, and that counts as needless here.

{table(["Recording", COLUMNS[0], *COLUMNS[2:]], rows)}{failures}"""
