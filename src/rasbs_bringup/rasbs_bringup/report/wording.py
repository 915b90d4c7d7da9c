"""Times and quantities as a person reads them."""

import math
from datetime import UTC, datetime


def clock(time: float, decimals: int = 0) -> str:
    """The UTC time of day, with up to three decimals."""
    return datetime.fromtimestamp(round(time, 3), UTC).strftime("%H:%M:%S.%f")[: 9 + decimals].rstrip(".")


def date_and_clock(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y-%m-%d %H:%M:%S")


def duration(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.1f} s".replace(".0", "")
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def length(metres: float) -> str:
    if not math.isfinite(metres):
        return "unbounded"
    if abs(metres) >= 1000:
        return f"{metres / 1000:,.{2 if abs(metres) < 1e5 else 0}f} km"
    return f"{metres:.{2 if abs(metres) < 10 else 1 if abs(metres) < 100 else 0}f} m"


def spoken(code: str) -> str:
    """One of RASBS's own names, such as a reason, in words."""
    return code.replace("_", " ")


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
