"""The readers of recordings: at ten times the usual size, past their limits, and on damaged files."""

import gzip
import random
import resource
import subprocess
import sys
import warnings
from collections import Counter
from pathlib import Path

import zstandard

from benchmarks import ride_files
from benchmarks.damage import damaged, outcome
from benchmarks.figures import table
from benchmarks.replaying import scratch_folder
from benchmarks.ride_files import WRITERS, ride

USUAL_FIXES = 1800
DAMAGED_FILES = 500
MEMORY_CAP_MB = 1000

# Each prints the CPU time of its last statement, and the peak memory of its process.
_TIMED = """import sys, time; from pathlib import Path; {}
path = Path(sys.argv[1]); start = time.process_time(); {}
print(time.process_time() - start, open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"""
_OURS = _TIMED.format(
    "import pyubx2; from rail_sensors.recording import open_recording", "sum(1 for _ in open_recording(path).samples())"
)
_PEERS = {
    "GPX": ("gpxpy", _TIMED.format("import gpxpy", "gpxpy.parse(path.open())")),
    "UBX": ("pyubx2", _TIMED.format("import pyubx2", "sum(1 for _ in pyubx2.UBXReader(path.open('rb')))")),
}


def measure() -> str:
    with scratch_folder() as folder:
        formats = [(name, *_scale(name, folder / "ride")) for name in WRITERS]
        fuzzed = sum((_fuzzed(name, folder / "ride") for name in WRITERS), Counter[str]())
        refusals = [_refusal(folder / name, content) for name, content in _past_limits().values()]
    header = "Format", f"{USUAL_FIXES:,} fixes", f"{10 * USUAL_FIXES:,} fixes", "A library on the larger"
    statuses = " or ".join(sorted({str(status) for status, _ in refusals}))
    return (
        "## Reading recordings\n\n"
        "Made-up files. Each cell has the CPU time for reading, and the process's peak memory. Each format is then "
        f"damaged at random {DAMAGED_FILES} times: {fuzzed['read']:,} files gave finite samples in order, and "
        f"{fuzzed['refused']:,} one message that names the file.\n\n{table(header, formats)}\n\n"
        "Six files that are past a limit, such as a gzip of 2 GB of zeros, are given to `rasbs convert` with "
        f"{MEMORY_CAP_MB:,} MB of address space. It exits {statuses}, after at most "
        f"{max(seconds for _, seconds in refusals):.1f} s."
    )


def _scale(name: str, path: Path) -> list[str]:
    cells = []
    for count in (USUAL_FIXES, 10 * USUAL_FIXES):
        path.write_bytes(WRITERS[name](ride(count)))
        cells.append(_timed(_OURS, path))
    return [*cells, f"{_PEERS[name][0]}: {_timed(_PEERS[name][1], path)}" if name in _PEERS else ""]


def _timed(program: str, path: Path) -> str:
    seconds, kilobytes = subprocess.check_output([sys.executable, "-c", program, path]).split()
    return f"{float(seconds):.2f} s, {int(kilobytes) / 1024:.0f} MB"


def _fuzzed(name: str, path: Path) -> Counter[str]:
    chance, outcomes, fixes = random.Random(2), Counter[str](), ride(12)
    whole, tables = WRITERS[name](fixes), ride_files.phyphox_tables(fixes)
    for _ in range(DAMAGED_FILES):
        member = chance.choice(list(tables))  # damage to a zip itself would only fail its checksum
        if name == "phyphox":
            path.write_bytes(ride_files.zipped(tables | {member: damaged(tables[member].encode(), chance)}))
        else:
            path.write_bytes(damaged(whole, chance))
        with warnings.catch_warnings(action="ignore"):  # of a guessed encoding
            outcomes[outcome(path)] += 1
    return outcomes


def _past_limits() -> dict[str, tuple[str, bytes]]:
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
    zeros = bytes(100 << 20)
    return {
        "GPX with a billion entities": (
            "a.gpx",
            f'<!DOCTYPE gpx [<!ENTITY e0 "a">{entities}]><gpx>&e9;</gpx>'.encode(),
        ),
        "GPX nested a million deep": ("b.gpx", b"<gpx>" + b"<trk>" * 10**6),
        "gpsd's JSON on one line of 100 MB": ("c.json", b'{"class":"TPV","lat":' + b"[" * len(zeros)),
        "gzip of 2 GB of zeros": ("d.gz", gzip.compress(zeros) * 20),
        "Zip of 100 MB of zeros": ("e.zip", ride_files.zipped({"Location.csv": zeros})),
        "Bag part of 2 GB of zeros": ("f.db3.zstd", zstandard.compress(zeros) * 20),
    }


def _refusal(path: Path, content: bytes) -> tuple[int, float]:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_MB << 20,) * 2)

    path.write_bytes(content)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "rasbs_bringup", "convert", path, "--out", path.with_name("out")]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, check=False)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return done.returncode, seconds
