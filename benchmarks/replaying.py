"""Runs `rasbs` as a user would, and scores a result folder with the independent scorer that comes with the data."""

import csv
import io
import runpy
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

from rasbs_bringup.cli import main

SHARED = Path(__file__).parents[2] / "shared"
DATA = SHARED / "data"


@dataclass(frozen=True)
class Result:
    """A result folder."""

    folder: Path

    def positions(self) -> list[dict[str, str]]:
        return self._table("positions.csv")

    def events(self) -> list[dict[str, str]]:
        return self._table("events.csv")

    def column(self, name: str) -> np.ndarray:
        """A numeric column of positions.csv, with NaN for empty cells."""
        return np.array([float(row[name] or "nan") for row in self.positions()])

    def route(self) -> list[str]:
        return (self.folder / "route.txt").read_text(encoding="utf-8").splitlines()

    def score(self, truth: Path, stops: Path | None = None) -> dict[str, Any]:
        """Errors along and across the track, the share of rows outside the bound, and each stop's trigger error."""
        return runpy.run_path(str(SHARED / "tools" / "score.py"))["score"](self.folder, truth, stops)

    def _table(self, name: str) -> list[dict[str, str]]:
        with (self.folder / name).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


def rasbs(*words: object, **options: object) -> str:
    """Runs a command in this process and returns what it printed. `blocked_areas=path` is `--blocked-areas path`."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items() if value is not None]
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
        status = main([*map(str, words), *flags])
    if status:
        raise RuntimeError(f"rasbs {words[0]} exited with {status}: {printed.getvalue()}")
    return printed.getvalue()


def replay(recording: Path, out: Path, config: dict[str, Any] | Path | None = None, **options: Path | None) -> Result:
    """Takes the options `map`, `stops` and `blocked_areas`. `config` is a file, or what the file would hold."""
    with scratch_folder() as folder:
        if isinstance(config, dict):
            (folder / "config.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
            config = folder / "config.yaml"
        rasbs("replay", recording, out=out, config=config, **options)
    return Result(out)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with TemporaryDirectory(prefix="rasbs-") as folder:
        yield Path(folder)
