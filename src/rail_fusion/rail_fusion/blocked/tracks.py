"""The line through a blocked area, as rides with an IMU measured it. It serves a train that has no map."""

from collections.abc import Iterable

import numpy as np

from rail_fusion.blocked.area import BlockedArea, Point
from rail_fusion.blocked.run import Run
from rail_fusion.refinement.baseline import Baseline
from rail_fusion.refinement.passes import passes_along
from rail_fusion.refinement.refinery import Refinery
from rail_fusion.refinement.rides import Ride, Surveyor
from rail_fusion.settings import EstimatorSettings, MapModel
from rail_fusion.smoothing.ride import Movement
from rail_fusion.smoothing.series import separation, wrapped
from rail_map.element import Element
from rail_map.network import Network
from rail_sensors.samples import Sample

AT_PORTAL_M = 25.0
LINE_STEP = 4  # of the track's vertices, for the area's own line
# The first ride stands in for a drawing. It votes as a ride, and must not do so twice.
_UNDRAWN = EstimatorSettings(map=MapModel(offset_m=50.0))


def read_run(samples: Iterable[Sample], name: str, settings: EstimatorSettings) -> Run:
    """The run's epochs, with its way through each loss of fixes if it has an IMU."""
    return Surveyor(None, settings).measure(samples, name).run


def measured_track(area: BlockedArea, bores: Iterable[Movement]) -> Element | None:
    """The area's track, with those of the bores added that lead through it."""
    through = [
        bore for bore in bores if all(_apart_m(bore, end.point) < AT_PORTAL_M for end in (area.entry, area.exit))
    ]
    if not through:
        return area.track
    longest = max(through, key=lambda bore: len(bore.time))
    drawn = area.track or Element(area.name, longest.latitude, wrapped(longest.longitude, 360))
    baselines = {drawn.id: Baseline(drawn)}
    refinery = Refinery(Network([drawn]), _UNDRAWN)
    refinery.add(Ride("", passes=[each for bore in through for each in passes_along(bore, baselines, AT_PORTAL_M, "")]))
    track = refinery.finish().elements[drawn.id]
    return track if track.survey else None


def along_track(area: BlockedArea, track: Element) -> BlockedArea:
    """With the track between its portals in place of a sketch."""
    first, last = (
        int(_distances_m(track.latitudes, track.longitudes, end.point).argmin()) for end in (area.entry, area.exit)
    )
    step = LINE_STEP if last > first else -LINE_STEP
    between = [
        (float(track.latitudes[i]), float(track.longitudes[i])) for i in range(first + step, last - step // 2, step)
    ]
    return area._replace(line=(area.entry.point, *between, area.exit.point))


def _apart_m(bore: Movement, point: Point) -> float:
    return float(_distances_m(bore.latitude, bore.longitude, point).min())


def _distances_m(latitudes: np.ndarray, longitudes: np.ndarray, point: Point) -> np.ndarray:
    return np.abs(separation(latitudes, longitudes, *point))
