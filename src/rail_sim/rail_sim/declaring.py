"""Settings that have no sensible default."""

import dataclasses
import math
from typing import Any

from rail_common.settings import setting


def required(description: str, unit: str = "", low: float = -math.inf, high: float = math.inf) -> Any:
    return setting(dataclasses.MISSING, description, unit, low, high)
