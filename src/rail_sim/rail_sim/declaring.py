"""Settings that have no sensible default."""

import math
from typing import Any

from rail_common.settings import REQUIRED, setting


def required(description: str, unit: str = "", low: float = -math.inf, high: float = math.inf) -> Any:
    return setting(REQUIRED, description, unit, low, high)
