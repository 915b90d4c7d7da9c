"""How one measurement fared with one hypothesis."""

from typing import NamedTuple


class Trial(NamedTuple):
    rejection: str
    innovation: float = 0.0  # in the source's unit
    test_ratio: float = 0.0
    log_likelihood: float = 0.0
