"""A trip against time."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rail_fusion.estimate import Mode
from rasbs_bringup.accuracy import Errors
from rasbs_bringup.report import charts
from rasbs_bringup.report.charts import Panel, Trace, numbers, plain, series, stamps
from rasbs_bringup.report.page import Chart
from rasbs_bringup.report.story import Moment
from rasbs_bringup.report.wording import clock, spoken
from rasbs_bringup.trip import MODES, Column, Fixes, Rows
from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.modes import DrivingMode

_OUTLINE = {"color": "white", "width": 1}
BRAKE_MARKERS: dict[str, tuple[tuple[EventKind, ...], dict[str, Any]]] = {
    "Emergency brake": ((EventKind.EMERGENCY,), {"symbol": "triangle-down-open", "size": 7, "color": charts.RED}),
    "Fail-safe brake": ((EventKind.FAIL_SAFE,), {"symbol": "diamond", "size": 10, "color": charts.PURPLE}),
    "Request": ((EventKind.REQUEST,), {"symbol": "circle-open", "size": 13, "color": charts.AMBER}),
    "Held from the start": ((EventKind.HELD,), {"symbol": "square-open", "size": 12, "color": charts.RED}),
    "Brake": (
        (EventKind.BRAKE, EventKind.BRAKE_AGAIN),
        {"symbol": "triangle-down", "size": 12, "color": charts.RED, "line": _OUTLINE},
    ),
}
MODE_COLOURS = {Mode.GNSS: charts.GREEN, Mode.DEAD_RECKONING: charts.AMBER, Mode.COASTING: charts.RED}
DRIVING_COLOURS = dict(zip(DrivingMode, (charts.GREEN, charts.BLUE, charts.PURPLE, charts.AMBER), strict=True))
STANDSTILL_MARKER = {"symbol": "octagon-open", "size": 14, "color": "black"}
FAULT_MARKER = {"symbol": "x", "size": 11, "color": "black"}
LANE_HEIGHT = 22
LEAST_SHOWN_M = 0.01


def describe(event: Event) -> str:
    return f"{clock(event.time, 3)} {spoken(event.event)} {event.target} ({spoken(event.reason)})"


def brake_layers(events: Sequence[Event]) -> Iterator[tuple[str, list[Event], dict[str, Any]]]:
    """The name, events and marker of each kind of braking that happened."""
    for name, (kinds, marker) in BRAKE_MARKERS.items():
        if found := [event for event in events if event.event in kinds]:
            yield name, [found[index] for index in charts.evenly(len(found), charts.MOST_MARKERS // 2)], marker


def moment_layers(moments: Sequence[Moment]) -> Iterator[tuple[str, list[float], dict[str, Any]]]:
    """The name, times and marker of each kind of moment that is no event."""
    for label in dict.fromkeys(moment.label for moment in moments if moment.label):
        times = [moment.time for moment in moments if moment.label == label][: charts.MOST_MARKERS // 2]
        yield label, times, STANDSTILL_MARKER if label == "Standstill" else FAULT_MARKER


def driving_modes(times: Column, events: Sequence[Event]) -> dict[DrivingMode, NDArray[np.bool_]]:
    """At which of the times each mode held."""
    changes = [event for event in events if event.event is EventKind.MODE]
    in_turn = np.array([DrivingMode.FULL.value, *(event.target for event in changes)])
    modes = in_turn[np.searchsorted([event.time for event in changes], times, "right")]
    return {mode: modes == mode.value for mode in DrivingMode}


def timeline(
    rows: Rows,
    fixes: Mapping[tuple[bool, str], Fixes],
    events: Sequence[Event],
    errors: Errors | None,
    moments: Sequence[Moment] = (),
) -> Chart:
    panels = [_speed(rows, events, moments)]
    driving = {mode: active for mode, active in driving_modes(rows.time, events).items() if active.any()}
    if list(driving) != [DrivingMode.FULL]:
        lanes = [_lane(spoken(mode), DRIVING_COLOURS[mode], rows.time, active) for mode, active in driving.items()]
        panels.append(_lanes("The driver's mode", lanes))
    panels.append(_protection(rows, errors))
    if errors:
        along = series("Along", rows.time, errors.along_m, charts.PURPLE, showlegend=True)
        across = series("Across", rows.time, errors.across_m, charts.GREY, showlegend=True)
        panels.append(Panel("Error against the truth (m)", [across, along]))
    if not np.isnan(rows.track_confidence).all():
        confidence = series("Confidence", rows.time, 100 * rows.track_confidence, charts.BLUE)
        panels.append(Panel("Confidence in the track (%)", [confidence], {"range": [-4, 104]}, 90))
    modes = [
        _lane("GNSS" if mode is Mode.GNSS else spoken(mode), MODE_COLOURS[mode], rows.time, rows.mode == index)
        for index, mode in enumerate(MODES)
    ]
    panels.append(_lanes("What carries the position", modes))
    if rejected := [_ticks(why, each.time) for (guessed, why), each in fixes.items() if why and not guessed]:
        panels.append(_lanes("Rejected fixes", rejected))
    return charts.time_chart(panels)


def _speed(rows: Rows, events: Sequence[Event], moments: Sequence[Moment]) -> Panel:
    traces = [series("Speed", rows.time, 3.6 * rows.speed_mps, charts.BLUE)]
    for name, brakes, marker in brake_layers(events):
        times = [event.time for event in brakes]
        place = {"x": stamps(times), "y": numbers(3.6 * np.interp(times, rows.time, rows.speed_mps))}
        hover = {"text": [plain(describe(event)) for event in brakes], "hoverinfo": "text"}
        traces.append({"name": name, "mode": "markers", "marker": marker} | place | hover)
    for name, times, marker in moment_layers(moments):
        place = {"x": stamps(times), "y": numbers(3.6 * np.interp(times, rows.time, rows.speed_mps))}
        traces.append({"name": plain(name), "mode": "markers", "marker": marker, "hoverinfo": "x+name"} | place)
    return Panel("Speed (km/h)", traces, {"rangemode": "tozero"})


def _protection(rows: Rows, errors: Errors | None) -> Panel:
    traces = [series("Protection level", rows.time, rows.protection_m, charts.BLUE, showlegend=bool(errors))]
    if errors:
        shown = np.maximum(errors.bounded_m, LEAST_SHOWN_M)
        traces.append(series("True error", rows.time, shown, "black", showlegend=True))
    return Panel("Protection level (m)", traces, {"type": "log", "tickformat": ",~g", "nticks": 6})


def _lanes(title: str, lanes: Sequence[Trace]) -> Panel:
    names = [lane["name"] for lane in lanes]
    axis = {"tickvals": list(range(len(lanes))), "ticktext": names, "range": [len(lanes) - 0.5, -0.5]}
    placed = [lane | {"y": [index] * len(lane["x"]), "showlegend": False} for index, lane in enumerate(lanes)]
    return Panel(title, placed, axis | {"fixedrange": True}, LANE_HEIGHT * len(lanes))


def _lane(name: str, colour: str, times: Column, active: Any) -> Trace:
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2)
    spans = times[np.minimum(edges, len(times) - 1)]
    with_gaps = np.pad(spans, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    line = {"color": colour, "width": 12}
    return {"name": name, "x": stamps(with_gaps), "mode": "lines", "line": line, "hoverinfo": "x+name"}


def _ticks(name: str, times: Column) -> Trace:
    marker = {"symbol": "line-ns-open", "size": 9, "color": charts.RED}
    shown = stamps(times[charts.evenly(len(times), charts.MOST_MARKERS // 2)])
    return {"name": plain(spoken(name)), "x": shown, "mode": "markers", "marker": marker, "hoverinfo": "x"}
