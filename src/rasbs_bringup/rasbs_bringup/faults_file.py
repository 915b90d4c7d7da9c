"""faults.csv: when a simulation injected which fault. It lies beside truth.csv, and only reports read it."""

from pathlib import Path

from rail_common.table import read_table, write_table
from rail_sim.truth import Truth

NAME = "faults.csv"
COLUMNS = ("time", "fault")


def write_faults(folder: Path, truth: Truth) -> None:
    rows = ((truth.epoch + window.start_s, window.fault.value) for window in truth.windows if window.fault)
    write_table(folder / NAME, COLUMNS, rows)


def read_faults(folder: Path) -> list[tuple[float, str]]:
    path = folder / NAME
    return [(row.time(), row.text("fault")) for row in read_table(path, COLUMNS)] if path.is_file() else []
