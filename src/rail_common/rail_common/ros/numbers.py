"""Messages have no None, so an absent number travels as NaN."""

import math


def nan_if_absent(value: float | None) -> float:
    return math.nan if value is None else float(value)


def absent_unless_finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
