"""Charts against time, small enough to open quickly however long the run."""

import html
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rasbs_bringup.report.page import Chart

BLUE, GREEN, AMBER, RED, PURPLE, GREY = "#1668b3", "#1b8a5a", "#e69500", "#c62828", "#7b4bb7", "#8a97a5"
MOST_POINTS = 6000
MOST_MARKERS = 2500  # each is an element of the page, and costs far more than a point of a line
MOST_SHADES = 300
Trace = dict[str, Any]


class Panel(NamedTuple):
    """One of the plots that share a time axis."""

    title: str
    traces: Sequence[Trace]
    axis: dict[str, Any] | None = None  # Plotly's settings for the vertical axis
    height: int = 150


class Shade(NamedTuple):
    start: float
    end: float
    colour: str


def plain(text: str) -> str:
    """Keeps Plotly from taking a user's text as markup."""
    return html.escape(text, quote=False)


def numbers(values: ArrayLike, decimals: int = 2) -> list[float | None]:
    """Values for JSON. One that is not finite leaves a gap."""
    rounded = np.round(np.asarray(values, dtype=float), decimals).tolist()
    return [value if math.isfinite(value) else None for value in rounded]


def evenly(count: int, most: int = MOST_POINTS) -> NDArray[np.intp]:
    """Indices of at most so many items, the first and last among them."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def extremes(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """Indices that thin a series and keep its every peak and trough."""
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    size = math.ceil(2 * len(values) / MOST_POINTS)
    buckets = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(buckets)) * size
    lows, highs = (np.where(np.isnan(buckets), np.inf, sign * buckets).argmin(axis=1) for sign in (1, -1))
    return np.unique(np.concatenate([starts + lows, starts + highs, [0, len(values) - 1]]))


def series(name: str, times: ArrayLike, values: ArrayLike, colour: str, **style: Any) -> Trace:
    """A line against Unix time."""
    heights = np.asarray(values, dtype=float)
    kept = extremes(heights)
    return {
        "name": plain(name),
        "x": stamps(np.asarray(times)[kept]),
        "y": numbers(heights[kept], 3),
        "mode": "lines",
        "line": {"color": colour, "width": 1.5},
        "showlegend": False,
    } | style


def stamps(times: ArrayLike) -> list[str | None]:
    """Unix times as UTC text, since Plotly would show numbers in the reader's time zone. NaN leaves a gap."""
    texts = np.datetime_as_string(np.round(np.asarray(times, dtype=float) * 1000).astype("datetime64[ms]"))
    return [None if text == "NaT" else text for text in texts.tolist()]


def time_chart(panels: Sequence[Panel], shades: Sequence[Shade] = ()) -> Chart:
    """Panels one above another. Zooming one zooms all."""
    gap = 34
    total = sum(panel.height + gap for panel in panels)
    layout: dict[str, Any] = {
        "height": total + 80,
        "xaxis": {"type": "date", "anchor": f"y{_axis_suffix(len(panels))}", "title": {"text": "UTC"}},
        "annotations": [],
        "shapes": [_rectangle(shade, 1 - gap / total) for shade in shades[:MOST_SHADES]],
    }
    data: list[Trace] = []
    top = 1.0
    for number, panel in enumerate(panels, start=1):
        suffix = _axis_suffix(number)
        top -= gap / total
        bottom = max(top - panel.height / total, 0.0)
        layout[f"yaxis{suffix}"] = {"domain": [bottom, top]} | (panel.axis or {})
        layout["annotations"].append(
            {"text": f"<b>{plain(panel.title)}</b>", "xref": "paper", "yref": "paper", "x": 0, "y": top}
            | {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
        )
        data += [trace | {"yaxis": f"y{suffix}"} for trace in panel.traces]
        top = bottom
    return Chart(data, layout)


def _axis_suffix(number: int) -> str:
    """Plotly names its axes y, y2, y3 and so on."""
    return str(number) if number > 1 else ""


def _rectangle(shade: Shade, top: float) -> dict[str, Any]:
    left, right = stamps([shade.start, shade.end])
    look = {"fillcolor": shade.colour, "opacity": 0.25, "line": {"color": shade.colour, "width": 1}, "layer": "below"}
    return {"type": "rect", "x0": left, "x1": right, "yref": "paper", "y0": 0, "y1": top} | look
