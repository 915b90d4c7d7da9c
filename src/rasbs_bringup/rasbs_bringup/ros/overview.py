"""The line and a train as point clouds, which RViz can size in pixels. Markers, sized in metres, vanish from afar."""

import math
from collections.abc import Sequence

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from rail_fusion.frames import MAP, Origin
from rail_map.geodesy import east_north
from rail_map.network import Network

TRACK_POINTS = 5000  # several for each pixel of a line that fills the view
BELOW_MARKERS_M = -0.5  # so that the markers hide them in a close view
FIELDS = [PointField(name=axis, offset=4 * n, datatype=PointField.FLOAT32, count=1) for n, axis in enumerate("xyz")]


def track_cloud(origin: Origin, network: Network) -> PointCloud2:
    elements = network.elements.values()
    spacing_m = sum(element.length_m for element in elements) / TRACK_POINTS
    places = [
        element.point(offset_m)[:2]
        for element in elements
        for offset_m in np.linspace(0, element.length_m, math.ceil(element.length_m / spacing_m) + 1).tolist()
    ]
    return cloud(origin, places, 2 * BELOW_MARKERS_M)


def cloud(origin: Origin, places: Sequence[tuple[float, float]], z: float = BELOW_MARKERS_M) -> PointCloud2:
    """Of latitudes and longitudes."""
    points = np.array([(*east_north(*origin, *place), z) for place in places], dtype="<f4")
    return PointCloud2(
        header=Header(frame_id=MAP),
        height=1,
        width=len(points),
        fields=FIELDS,
        point_step=points[0].nbytes,
        row_step=points.nbytes,
        data=points.tobytes(),
        is_dense=True,
    )
