"""One piece of track between switches, and what is known at any offset along it."""

import dataclasses
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from rail_map.geodesy import wrap_degrees
from rail_map.profile import Profile
from rail_map.survey import Survey, SurveyPoint

WGS84 = Geod(ellps="WGS84")
SAME_VERTEX_M = 0.001


class TrackPoint(NamedTuple):
    latitude: float
    longitude: float
    altitude: float | None
    yaw_rad: float  # of the straight piece here, toward rising offsets, anticlockwise from east


class Tunnel(NamedTuple):
    start_m: float
    end_m: float


class SpeedLimit(NamedTuple):
    start_m: float
    end_m: float
    forward_mps: float | None
    backward_mps: float | None


class Gradient(NamedTuple):
    start_m: float
    end_m: float
    rise: float  # metres per metre, toward rising offsets


class Post(NamedTuple):
    """The line's kilometre at an offset."""

    offset_m: float
    kilometre: float


STRETCHES = {"tunnels": Tunnel, "speed_limits": SpeedLimit, "gradients": Gradient}


@dataclass(frozen=True, eq=False)
class Element:
    """A polyline of at least two distinct vertices. Offsets are metres on the ellipsoid from the first."""

    id: str
    latitudes: NDArray[np.float64]
    longitudes: NDArray[np.float64]
    altitudes: NDArray[np.float64] | None = None
    speed_limits: tuple[SpeedLimit, ...] = ()
    tunnels: tuple[Tunnel, ...] = ()
    gradients: tuple[Gradient, ...] = ()  # as declared; they overrule the altitudes
    posts: tuple[Post, ...] = ()  # by rising offset
    line: str = ""
    track: str = ""
    service: str = ""  # empty on a running line, else siding, yard, spur, crossover...
    tracks: int = 1  # more on a substitute rail, which stands for all the tracks of a station
    survey: Survey | None = None  # what rides have measured

    @cached_property
    def offsets(self) -> NDArray[np.float64]:
        """The offset of each vertex."""
        offsets = np.zeros(len(self.latitudes))
        np.add.accumulate(WGS84.line_lengths(self.longitudes, self.latitudes), out=offsets[1:])
        return offsets

    @cached_property
    def length_m(self) -> float:
        return float(self.offsets[-1])

    @cached_property
    def yaws(self) -> NDArray[np.float64]:
        """The direction of each straight piece."""
        bearings = WGS84.inv(self.longitudes[:-1], self.latitudes[:-1], self.longitudes[1:], self.latitudes[1:])[0]
        return np.asarray(math.pi / 2 - np.radians(bearings))

    @cached_property
    def profile(self) -> Profile:
        """Gradient, curve radius and reduced gradient by offset."""
        return Profile(self.offsets, self.yaws, self.altitudes, self.gradients, self.survey)

    @cached_property
    def _columns(self) -> tuple[list[float], ...]:
        # Lists, because `point` is called for every sample and NumPy scalars are slow.
        return tuple(array.tolist() for array in (self.offsets, self.latitudes, self.longitudes, self.yaws))

    def point(self, offset_m: float) -> TrackPoint:
        """The geometry at an offset. Beyond either end the track goes straight on."""
        offsets, latitudes, longitudes, yaws = self._columns
        i = bisect_right(offsets, offset_m, 1, len(offsets) - 1) - 1
        share = (offset_m - offsets[i]) / (offsets[i + 1] - offsets[i])
        heights = self.altitudes
        return TrackPoint(
            latitudes[i] + share * (latitudes[i + 1] - latitudes[i]),
            wrap_degrees(longitudes[i] + share * wrap_degrees(longitudes[i + 1] - longitudes[i])),
            None if heights is None else float(heights[i] + share * (heights[i + 1] - heights[i])),
            yaws[i],
        )

    def surveyed(self, offset_m: float, forward: bool = True) -> SurveyPoint | None:
        """What rides have measured at an offset, with its uncertainty; None where the map was never refined."""
        return self.survey.at(offset_m, forward) if self.survey else None

    def speed_limit_mps(self, offset_m: float, forward: bool = True) -> float | None:
        """The lowest limit that holds at an offset, or None where the map gives none."""
        here = [limit for limit in self.speed_limits if limit.start_m <= offset_m <= limit.end_m]
        speeds = [limit.forward_mps if forward else limit.backward_mps for limit in here]
        return min((speed for speed in speeds if speed is not None), default=None)

    def in_tunnel(self, offset_m: float) -> bool:
        return any(start_m <= offset_m <= end_m for start_m, end_m in self.tunnels)

    def kilometre(self, offset_m: float) -> float | None:
        """The line's kilometre, between this element's posts; None beyond them."""
        posts = self.posts
        if len(posts) < 2 or not posts[0].offset_m - SAME_VERTEX_M <= offset_m <= posts[-1].offset_m + SAME_VERTEX_M:
            return None
        i = bisect_right(posts, (offset_m, math.inf), 1, len(posts) - 1)
        (start_m, start), (end_m, end) = posts[i - 1], posts[i]
        return start + (end - start) * (offset_m - start_m) / max(end_m - start_m, SAME_VERTEX_M)

    def offset_at(self, kilometre: float) -> float | None:
        """The inverse of `kilometre`."""
        for (start_m, start), (end_m, end) in pairwise(self.posts):
            if start != end and min(start, end) <= kilometre <= max(start, end):
                return start_m + (end_m - start_m) * (kilometre - start) / (end - start)
        return None

    def is_inside(self, offset_m: float) -> bool:
        """A position whose closest point is not inside lies off the element's end, and not beside it."""
        return SAME_VERTEX_M < offset_m < self.length_m - SAME_VERTEX_M

    def part(self, start_m: float, end_m: float, new_id: str) -> "Element":
        """The track between two offsets as an element of its own."""
        inner = (self.offsets > start_m + SAME_VERTEX_M) & (self.offsets < end_m - SAME_VERTEX_M)
        first, last = self.point(start_m), self.point(end_m)
        stretches: dict[str, Any] = {
            name: tuple(
                kind(max(low, start_m) - start_m, min(high, end_m) - start_m, *values)
                for low, high, *values in getattr(self, name)
                if low < end_m and high > start_m
            )
            for name, kind in STRETCHES.items()
        }
        offsets = [start_m, *(post.offset_m for post in self.posts if start_m < post.offset_m < end_m), end_m]
        return dataclasses.replace(
            self,
            id=new_id,
            latitudes=np.array([first.latitude, *self.latitudes[inner], last.latitude]),
            longitudes=np.array([first.longitude, *self.longitudes[inner], last.longitude]),
            altitudes=None if self.altitudes is None else np.array([first[2], *self.altitudes[inner], last[2]]),
            posts=tuple(Post(at - start_m, km) for at in offsets if (km := self.kilometre(at)) is not None),
            survey=self.survey and self.survey.part(start_m, end_m),
            **stretches,
        )


def measure_all(elements: Sequence[Element]) -> None:
    """Works out `offsets` and `length_m` for many elements at once, which is quicker than leaving it to each."""
    longitudes = np.concatenate([element.longitudes for element in elements])
    latitudes = np.concatenate([element.latitudes for element in elements])
    pieces_m = np.concatenate([[0.0], WGS84.line_lengths(longitudes, latitudes)])
    first = 0
    for element in elements:
        end = first + len(element.latitudes)
        pieces_m[first] = 0.0  # the leap from the element before
        offsets = np.add.accumulate(pieces_m[first:end])
        vars(element).update(offsets=offsets, length_m=offsets.item(-1))
        first = end
