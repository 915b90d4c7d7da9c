"""What rides have measured of one element, and how well."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_map.geodesy import wrap_radians

Column = NDArray[np.float64]

SAME_LENGTH_M = 0.1


class SurveyPoint(NamedTuple):
    """The learnt track at one place, facing one way. Each sigma includes the errors that all rides share.

    Neighbouring places share most of their errors: over kilometres for the rail's position, and over some hundred
    metres for heading and gradient.
    """

    yaw_rad: float  # smooth, anticlockwise from east
    curvature: float  # 1/m, positive to the left
    gradient: float | None  # metres per metre, positive uphill; None where no ride could measure it
    lateral_sigma_m: float  # of the rail's sideways position
    along_sigma_m: float  # of where along the rail its curves and gradients lie
    yaw_sigma_rad: float
    gradient_sigma: float | None
    rides: int


@dataclass(frozen=True, eq=False)
class Survey:
    """Columns by rising offset, from one end of the element to the other. NaN is where nothing was learnt."""

    offsets: Column
    yaws: Column  # toward rising offsets, with no leaps of a whole turn
    curvatures: Column
    gradients: Column
    lateral_sigmas: Column
    along_sigmas: Column
    yaw_sigmas: Column
    gradient_sigmas: Column
    rides: Column
    altitudes: Column  # as the receivers give them
    shifts: Column  # how far the rail now lies to the left of where it was first drawn

    def __post_init__(self) -> None:
        if len(self.offsets) < 2 or any(column.shape != (len(self.offsets),) for column in self.columns().values()):
            raise ValueError("a survey needs columns of one length, with at least two rows")
        if not (np.diff(self.offsets) > 0).all():
            raise ValueError("a survey's offsets must rise")
        plan = self.curvatures, self.lateral_sigmas, self.along_sigmas, self.yaw_sigmas, self.rides
        if not np.isfinite(np.array(plan)[:, ~np.isnan(self.yaws)]).all():
            raise ValueError("a survey has a heading without its uncertainty")
        if not (self.gradient_sigmas[~np.isnan(self.gradients)] > 0).all():
            raise ValueError("a survey has a gradient without its uncertainty")

    @classmethod
    def from_json(cls, document: Any) -> "Survey":
        """The inverse of `to_json`. Raises ValueError if it is malformed."""
        try:
            return cls(*(np.array(document[name], dtype=float) for name in COLUMNS))
        except (KeyError, TypeError) as error:
            raise ValueError(f"a survey needs lists of numbers named {', '.join(COLUMNS)}") from error

    def to_json(self) -> dict[str, list[float | None]]:
        return {name: [None if math.isnan(x) else x for x in each.tolist()] for name, each in self.columns().items()}

    def columns(self) -> Mapping[str, Column]:
        return {name: getattr(self, name) for name in COLUMNS}

    def fits(self, length_m: float) -> bool:
        """False once the element has been redrawn."""
        return bool(abs(self.offsets[-1] - length_m) <= SAME_LENGTH_M)

    def at(self, offset_m: float, forward: bool = True) -> SurveyPoint | None:
        """None where no ride has been. Beyond either end, this is the end."""
        offsets, rows = self._rows
        i = bisect_right(offsets, offset_m, 1, len(offsets) - 1) - 1
        share = min(max((offset_m - offsets[i]) / (offsets[i + 1] - offsets[i]), 0.0), 1.0)
        yaw, curvature, rise, lateral, along, yaw_sigma, rise_sigma, rides = (
            low + share * (high - low) for low, high in zip(rows[i], rows[i + 1], strict=True)
        )
        if math.isnan(yaw):
            return None
        if not forward:
            yaw, curvature, rise = yaw + math.pi, -curvature, -rise
        gradient, doubt = (None, None) if math.isnan(rise) else (rise, rise_sigma)
        return SurveyPoint(wrap_radians(yaw), curvature, gradient, lateral, along, yaw_sigma, doubt, round(rides))

    def part(self, start_m: float, end_m: float) -> "Survey":
        offsets = np.array([start_m, *self.offsets[(self.offsets > start_m) & (self.offsets < end_m)], end_m])
        values = (np.interp(offsets, self.offsets, column) for column in list(self.columns().values())[1:])
        return Survey(offsets - start_m, *values)

    @cached_property
    def _rows(self) -> tuple[list[float], list[list[float]]]:
        # Lists, because `at` is called for every sample and NumPy scalars are slow.
        measured = self.yaws, self.curvatures, self.gradients
        sigmas = self.lateral_sigmas, self.along_sigmas, self.yaw_sigmas, self.gradient_sigmas
        return self.offsets.tolist(), np.column_stack([*measured, *sigmas, self.rides]).tolist()


COLUMNS = tuple(field.name for field in fields(Survey))
