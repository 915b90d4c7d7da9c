"""A zoomable map, in metres east and north of a point on it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rail_map.element import Element
from rail_map.geodesy import metres_per_degree
from rail_map.network import Network
from rasbs_bringup.report.charts import MOST_MARKERS, Trace, evenly, numbers, plain
from rasbs_bringup.report.page import Chart

HINT = "Scroll to zoom, drag to pan, double-click to see it all. Click a name to hide its layer."
MOST_TRACK_VERTICES = 60_000
SURROUNDINGS_M = 1500.0


class Plan:
    """Layers are drawn in the order in which they are added. The view opens on the path given here."""

    def __init__(self, latitudes: ArrayLike, longitudes: ArrayLike) -> None:
        self._path = np.asarray(latitudes, dtype=float), np.asarray(longitudes, dtype=float)
        self._latitude, self._longitude = (float(angles[len(angles) // 2]) for angles in self._path)
        self._traces: list[Trace] = []

    def add_network(self, network: Network) -> None:
        """Draws the track round the path, which may be a small part of a country's."""
        latitudes, longitudes = (angles[evenly(len(angles), 100)] for angles in self._path)
        radius_m = SURROUNDINGS_M + float(np.median(np.hypot(*np.diff(self._metres(latitudes, longitudes), prepend=0))))
        squares = self._metres(latitudes, longitudes) // (SURROUNDINGS_M / 3)
        searched = np.unique(squares, axis=1, return_index=True)[1]  # one search serves a whole square
        near = {found.element for at in searched for found in network.nearby(latitudes[at], longitudes[at], radius_m)}
        self.add_elements("Network", [network.elements[name] for name in sorted(near)], "#b9c3ce", 1)

    def add_elements(self, name: str, elements: Sequence[Element], colour: str, width: float) -> None:
        step = 1 + sum(len(element.latitudes) for element in elements) // MOST_TRACK_VERTICES
        kept = [evenly(len(element.latitudes), 2 + len(element.latitudes) // step) for element in elements]
        lines = [(e.latitudes[indices], e.longitudes[indices]) for e, indices in zip(elements, kept, strict=True)]
        self.add_lines(name, lines, colour, width, [element.id for element in elements])

    def add_lines(
        self,
        name: str,
        lines: Iterable[tuple[ArrayLike, ArrayLike]],
        colour: str,
        width: float,
        labels: Sequence[str] = (),
    ) -> None:
        """Each line is its latitudes and longitudes. A label shows when its line is pointed at."""
        parts = [np.pad(self._metres(*line), ((0, 0), (0, 1)), constant_values=np.nan) for line in lines]
        if not parts:
            return
        hover: Trace = {"hoverinfo": "skip"}
        if labels:
            text = np.repeat([plain(label) for label in labels], [part.shape[1] for part in parts])
            hover = {"hoverinfo": "text", "text": text.tolist()}
        self._add(name, np.hstack(parts), mode="lines", line={"color": colour, "width": width}, **hover)

    def add_points(
        self, name: str, latitudes: ArrayLike, longitudes: ArrayLike, labels: Sequence[str], **marker: Any
    ) -> None:
        """Markers with Plotly's settings. Of very many, an even share is drawn."""
        if labels:
            kept = evenly(len(labels), MOST_MARKERS)
            points = self._metres(latitudes, longitudes)[:, kept]
            text = [plain(labels[index]) for index in kept]
            self._add(name, points, mode="markers", marker=marker, text=text, hoverinfo="text+name")

    def add_names(self, name: str, latitudes: ArrayLike, longitudes: ArrayLike, labels: Sequence[str]) -> None:
        text = [f"  {plain(label)}" for label in labels]
        points = self._metres(latitudes, longitudes)
        self._add(name, points, mode="text", text=text, textposition="middle right", hoverinfo="skip")

    def chart(self) -> Chart:
        east, north = self._metres(*self._path)
        margin_m = 30 + 0.05 * max(np.ptp(east), np.ptp(north))

        def axis(values: NDArray[np.float64], title: str) -> dict[str, Any]:
            view = numbers([values.min() - margin_m, values.max() + margin_m])
            return {"range": view, "title": {"text": title}, "tickformat": ",~f"}

        layout = {
            "height": 600,
            "dragmode": "pan",
            "showlegend": True,
            "hoverlabel": {"namelength": -1},
            "xaxis": axis(east, f"Metres east of {self._latitude:.5f}, {self._longitude:.5f}"),
            "yaxis": axis(north, "Metres north") | {"scaleanchor": "x"},
        }
        return Chart(self._traces, layout)

    def _add(self, name: str, points: NDArray[np.float64], **style: Any) -> None:
        self._traces.append({"name": plain(name), "x": numbers(points[0]), "y": numbers(points[1])} | style)

    def _metres(self, latitudes: ArrayLike, longitudes: ArrayLike) -> NDArray[np.float64]:
        east_m, north_m = metres_per_degree(self._latitude)
        east = (np.asarray(longitudes, dtype=float) - self._longitude + 180) % 360 - 180
        return np.array([east * east_m, (np.asarray(latitudes, dtype=float) - self._latitude) * north_m])
