"""Runs the bare estimator on a short simulated line."""

from functools import partial
from pathlib import Path

import pytest

from benchmarks import open_loop

LINE = Path(__file__).with_name("line.yaml")


@pytest.fixture
def line():
    return LINE


@pytest.fixture
def drive():
    return partial(open_loop.drive, scenario=LINE)
