"""Fixtures for every package's tests."""

from pathlib import Path

import pytest

SHARED = Path(__file__).parent.parent / "shared"


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is read in place."""
    if not (SHARED / "data").is_dir():
        pytest.skip(f"the real recordings are not at {SHARED / 'data'}")
    return SHARED / "data"
