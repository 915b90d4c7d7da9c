"""The report on one trip, replayed, simulated or live."""

import math
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from rail_common.diagnostics import Diagnostic
from rail_fusion.blocked.area import BlockedArea
from rail_fusion.estimate import Mode
from rail_map.network import Leg, Network
from rasbs_bringup.accuracy import SETTLING_S, Truth
from rasbs_bringup.report import charts, trip_charts, trip_tables
from rasbs_bringup.report.page import Headline, Section, write_page
from rasbs_bringup.report.plan import HINT, Plan
from rasbs_bringup.report.story import moments, story
from rasbs_bringup.report.wording import clock, counted, date_and_clock, duration, length, spoken
from rasbs_bringup.trip import MODES, Fixes, Trip
from rasbs_vehicle.cab.wording import in_words
from rasbs_vehicle.decision import EventKind
from rasbs_vehicle.stops import Stop

LONGEST_ROW_S = 1.0
REJECTION_COLOURS = (charts.RED, charts.PURPLE, "#d6548e", "#8c564b", "#00838f", "#6b7a00")


class TripReport:
    def __init__(
        self,
        trip: Trip,
        network: Network | None = None,
        route: Sequence[Leg] = (),
        stops: Sequence[Stop] = (),
        truth: Truth | None = None,
        warnings: Sequence[Diagnostic] = (),
        blocked_areas: Sequence[BlockedArea] = (),
        candidates: Sequence[BlockedArea] = (),
        faults: Sequence[tuple[float, str]] = (),
        notes: Sequence[Diagnostic] = (),
    ) -> None:
        self._trip, self._network, self._route = trip, network, route
        self._stops, self._truth, self._warnings = stops, truth, warnings
        self._blocked_areas, self._candidates = blocked_areas, candidates
        self._rows, self._fixes = trip.rows(), trip.fixes()
        self._errors = truth.errors(self._rows) if truth else None
        self._notes = notes
        self._moments = moments(trip, self._rows, faults)

    def write(self, path: Path, title: str, sources: Sequence[str] = ()) -> None:
        times = self._rows.time
        span = f"{date_and_clock(times[0])} to {clock(times[-1])} UTC" if len(times) else "No position was found"
        write_page(path, title, " · ".join([span, *sources]), self.headlines(), self.sections())

    def headlines(self) -> list[Headline]:
        rows = self._rows
        if not len(rows.time):
            none = Headline("Positions", "none", "no fix was good enough to start from", alarming=True)
            return [none, self._used(), *self._cab()]
        steps_s = np.diff(rows.time)
        run_m = float(np.abs(rows.speed_mps[1:]) @ np.where(steps_s <= LONGEST_ROW_S, steps_s, 0.0))
        top_kmh = 3.6 * np.abs(rows.speed_mps).max()
        widest = length(rows.protection_m.max())
        with_gnss = np.mean(rows.mode == MODES.index(Mode.GNSS))
        return [
            Headline("Distance", length(run_m), f"in {duration(np.ptp(rows.time))}, at up to {top_kmh:.0f} km/h"),
            Headline("Protection level", length(float(np.median(rows.protection_m))), f"median; {widest} at most"),
            Headline("Carried by GNSS", f"{math.floor(100 * with_gnss)}%", "of the time"),
            self._used(),
            self._brakes(),
            *self._cab(),
            *self._accuracy(),
        ]

    def sections(self) -> list[Section]:
        sections = [
            Section("What happened", story(self._moments, self._trip, self._rows, self._stops, self._truth)),
            Section("Warnings", trip_tables.warnings(self._warnings, self._trip.findings.values())),
        ]
        if len(self._rows.time):
            timeline = trip_charts.timeline(self._rows, self._fixes, self._trip.events, self._errors, self._moments)
            sections += [
                Section("Map", [HINT, self._plan().chart()]),
                Section(
                    "Along the way", ["Drag across a plot to zoom them all, and double-click to return.", timeline]
                ),
            ]
        if self._errors:
            note = f"Against the reference trajectory, from {SETTLING_S:.0f} s after the first position."
            sections.append(Section("Accuracy", [note, trip_tables.accuracy(self._errors)]))
        return [
            *sections,
            Section("Brake events", trip_tables.events(self._trip.events, self._rows.time, self._errors)),
            Section("What was read", trip_tables.notes(self._notes)),
            Section("Rejected input", trip_tables.rejections(self._trip.rejections)),
            Section("New losses of signal", trip_tables.candidates(self._candidates)),
            Section("Route", trip_tables.route(self._route, self._network)),
        ]

    def _used(self) -> Headline:
        total = sum(len(fixes.time) for fixes in self._fixes.values())
        rejected = sum(len(fixes.time) for (guessed, why), fixes in self._fixes.items() if why and not guessed)
        guesses = sum(len(fixes.time) for (guessed, _), fixes in self._fixes.items() if guessed)
        note = f"of {total - guesses:,}" + (f"; {guesses:,} more were the receiver's guesses" if guesses else "")
        return Headline("Rejected fixes", f"{rejected:,}", note)

    def _brakes(self) -> Headline:
        kinds = [event.event for event in self._trip.events]
        note = f"for {counted(len(self._stops), 'stop')}" if self._stops else "no stops were given"
        if fail_safes := kinds.count(EventKind.FAIL_SAFE):
            note += f"; {counted(fail_safes, 'fail-safe brake')}"
        return Headline("Brake triggers", str(kinds.count(EventKind.BRAKE)), note)

    def _cab(self) -> list[Headline]:
        events, found = self._trip.events, []
        if held := next((event for event in events if event.event is EventKind.HELD), None):
            found.append(Headline("Brake at start", "held", in_words(held.reason).what.lower(), alarming=True))
        modes = trip_charts.driving_modes(self._rows.time, events)
        shares = [f"{spoken(mode)} {np.mean(active):.0%}" for mode, active in modes.items() if active.any()]
        if (requests := sum(event.event is EventKind.REQUEST for event in events)) or shares[:1] != ["full 100%"]:
            found.append(Headline("Requests", str(requests), f"to take over; modes: {', '.join(shares) or 'none'}"))
        return found

    def _accuracy(self) -> list[Headline]:
        if self._errors is None:
            return []
        error = self._errors.bounded_m
        outside = int(np.sum(error > self._rows.protection_m))
        note = f"{counted(outside, 'row')} outside the bound" if outside else "never outside the bound"
        p95 = length(float(np.nanpercentile(error, 95)))
        kind = "horizontal" if np.isnan(self._rows.track_confidence).all() else "along the track"
        return [Headline("True error, 95%", p95, f"{kind}; {note}", alarming=outside > 0)]

    def _plan(self) -> Plan:
        rows = self._rows
        plan = Plan(rows.latitude, rows.longitude)
        known = [area for area in self._blocked_areas if area.lasting]
        lines = [tuple(np.transpose(area.line)) for area in known]
        plan.add_lines("Known blocked areas", lines, "#f6dfae", 18, [area.name for area in known])
        if self._network:
            plan.add_network(self._network)
            elements = [self._network.elements[name] for name in dict.fromkeys(leg.element for leg in self._route)]
            plan.add_elements("Route", elements, "#a9d1f5", 9)
        if self._truth and self._errors:
            kept = charts.evenly(len(self._truth.time))
            plan.add_lines("Truth", [(self._truth.latitude[kept], self._truth.longitude[kept])], "black", 1)
        self._add_fixes(plan)
        kept = charts.evenly(len(rows.time), 4 * charts.MOST_POINTS)
        plan.add_lines("Estimate", [(rows.latitude[kept], rows.longitude[kept])], charts.BLUE, 1.5)
        plan.add_points("Start", rows.latitude[:1], rows.longitude[:1], [clock(rows.time[0])], size=11, color="black")
        self._add_braking(plan)
        return plan

    def _add_fixes(self, plan: Plan) -> None:
        guesses = [fixes for (guessed, _), fixes in self._fixes.items() if guessed]
        layers = [("Receiver's guesses", Fixes(*np.hstack(guesses)), charts.AMBER, "circle")] if guesses else []
        colours = cycle(REJECTION_COLOURS)
        for (guessed, why), fixes in self._fixes.items():
            if not guessed:
                style = (next(colours), "x") if why else (charts.GREEN, "circle")
                layers.append((f"Rejected: {spoken(why)}" if why else "Fixes used", fixes, *style))
        for name, fixes, colour, symbol in layers:
            time, latitude, longitude = np.array(fixes)[:, charts.evenly(len(fixes.time), charts.MOST_MARKERS)]
            labels = [clock(stamp, 1) for stamp in time]
            plan.add_points(name, latitude, longitude, labels, color=colour, symbol=symbol, size=5)

    def _add_braking(self, plan: Plan) -> None:
        rows, stops = self._rows, self._stops
        positions = [stop.latitude for stop in stops], [stop.longitude for stop in stops]
        outline = {"color": "white", "width": 1}
        names = [stop.name for stop in stops]
        plan.add_points("Stops", *positions, names, symbol="square", size=9, color="#15293d", line=outline)
        path = rows.latitude, np.unwrap(rows.longitude, period=360)
        for name, events, marker in trip_charts.brake_layers(self._trip.events):
            latitudes, longitudes = (np.interp([event.time for event in events], rows.time, each) for each in path)
            plan.add_points(name, latitudes, longitudes, [trip_charts.describe(event) for event in events], **marker)
        for name, times, marker in trip_charts.moment_layers(self._moments):
            latitudes, longitudes = (np.interp(times, rows.time, each) for each in path)
            plan.add_points(name, latitudes, longitudes, [clock(time, 1) for time in times], **marker)
