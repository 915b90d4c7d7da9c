"""The report on a survey: the areas, the runs' signal, and where the threshold comes from."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rail_common.diagnostics import Diagnostic
from rail_fusion.blocked import features
from rail_fusion.blocked.area import Status
from rail_fusion.blocked.database import Database
from rail_fusion.blocked.losses import Kind
from rail_fusion.blocked.portals import line_length_m
from rail_fusion.blocked.snr import FEWEST_FALLS, STEPS_PER_DB
from rail_fusion.blocked.survey import Surveyed
from rail_map.network import Network
from rasbs_bringup.report import charts, trip_tables
from rasbs_bringup.report.page import Chart, Headline, Section, Table, write_page
from rasbs_bringup.report.plan import HINT, Plan
from rasbs_bringup.report.wording import counted, date_and_clock, duration, length

MOST_CHARTED_RUNS = 12
COLOURS = {
    Status.LASTING: charts.RED,
    Status.UNCONFIRMED: charts.AMBER,
    Status.ONE_OFF: charts.PURPLE,
    Status.IGNORED: charts.GREY,
}


class SurveyReport:
    def __init__(
        self, database: Database, results: Sequence[Surveyed], network: Network | None, warnings: Sequence[Diagnostic]
    ) -> None:
        self._database, self._results, self._network, self._warnings = database, results, network, warnings
        self._areas = database.areas().areas

    def write(self, path: Path, title: str, sources: Sequence[str]) -> None:
        sections = [
            Section("Warnings", trip_tables.warnings(self._warnings)),
            Section("Map", self._map()),
            Section("Areas", self._area_table()),
            Section("Signal", self._signal()),
            Section("Threshold", self._threshold()),
            Section("Losses in these runs", self._loss_table()),
        ]
        names = ", ".join(sources[:MOST_CHARTED_RUNS])
        more = " and others" if len(sources) > MOST_CHARTED_RUNS else ""
        write_page(path, title, f"Surveyed now: {names}{more}", self.headlines(), sections)

    def headlines(self) -> list[Headline]:
        statuses = Counter(area.status.replace("_", "-") for area in self._areas)
        kinds = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
        blocked_m = sum(line_length_m(area.line) for area in self._areas if area.lasting)
        added = sum(result.is_new for result in self._results)
        falls = self._database.falls.total()
        source = f"from {counted(falls, 'fall')} in SNR" if falls >= FEWEST_FALLS else "the default, for lack of SNR"
        if self._database.snr_drop_db != self._database.written_snr_drop_db:
            source = "set by hand"
        return [
            Headline("Areas", str(len(self._areas)), kinds or "none was found"),
            Headline("Blocked", length(blocked_m), "in lasting and unconfirmed areas"),
            Headline("Runs", str(len(self._database.runs)), f"{added} added now"),
            Headline("SNR threshold", f"{self._database.snr_drop_db:g} dB", source),
        ]

    def _map(self) -> list[str | Chart]:
        paths = []
        for run, *_ in self._results:
            kept = charts.evenly(len(run.time), max(500, 4 * charts.MOST_POINTS // len(self._results)))
            paths.append(np.array([run.latitude[kept], run.longitude[kept]]))
        everything = np.hstack([np.empty((2, 0)), *paths, *(np.transpose(area.line) for area in self._areas)])
        everything = everything[:, ~np.isnan(everything[0])]
        if not everything.size:
            return []
        plan = Plan(*everything)
        if self._network:
            plan.add_network(self._network)
        plan.add_lines("Satellite fixes", [(path[0], path[1]) for path in paths], charts.GREEN, 1.2)
        for status, colour in COLOURS.items():
            areas = [area for area in self._areas if area.status is status]
            lines = [tuple(np.transpose(area.line)) for area in areas]
            plan.add_lines(status.replace("_", "-").capitalize(), lines, colour, 5, [area.name for area in areas])
        colours = [COLOURS[area.status] for area in self._areas]  # on a long line, only the portals can be seen
        for end, symbol in (("exit", "circle-open"), ("entry", "circle")):
            portals = [getattr(area, end) for area in self._areas]
            labels = [f"{area.name}, ± {length(p.sigma_m)}" for area, p in zip(self._areas, portals, strict=True)]
            positions = [portal.latitude for portal in portals], [portal.longitude for portal in portals]
            plan.add_points(end.capitalize(), *positions, labels, symbol=symbol, size=10, color=colours)
        return [HINT, plan.chart()]

    def _area_table(self) -> list[str | Table]:
        records = [record for record in self._database.records if record.feature]
        rows = [
            (
                area.name + (" (mapped)" if record.properties.get("mapped_tunnel") else ""),
                area.status.replace("_", "-"),
                length(line_length_m(area.line)),
                *(str(features.count(record.properties, name)) for name in ("sightings", "clear_passes")),
                trip_tables.portal(area.entry),
                trip_tables.portal(area.exit),
            )
            for area, record in zip(self._areas, records, strict=True)
        ]
        note = "Each portal has its position, one standard deviation along the track, and its compass heading."
        columns = ("Area", "Status", "Length", "Blocked passes", "Clear passes", "Entry", "Exit")
        return [note, Table(columns, rows, numeric=(2, 3, 4))] if rows else []

    def _signal(self) -> list[str | Chart]:
        blocks = [_run_chart(result) for result in self._results[:MOST_CHARTED_RUNS]]
        note = "Losses are shaded: red where they count toward an area, grey where they do not."
        if len(self._results) > MOST_CHARTED_RUNS:
            note += f" These are the first {MOST_CHARTED_RUNS} runs."
        return [note, *blocks] if blocks else []

    def _threshold(self) -> list[str | Chart]:
        if not (falls := sorted(self._database.falls.items(), reverse=True)):
            return []
        sizes, counts = np.transpose(falls)
        curve = {
            "x": charts.numbers(sizes / STEPS_PER_DB),
            "y": charts.numbers(100 * np.cumsum(counts) / counts.sum()),
            "mode": "lines",
            "line": {"color": charts.BLUE, "shape": "hv"},
        }
        drop_db = self._database.snr_drop_db
        mark = {"type": "line", "x0": drop_db, "x1": drop_db, "yref": "paper", "y0": 0, "y1": 1}
        layout = {
            "height": 300,
            "xaxis": {"title": {"text": "Fall in SNR from one reading to the next (dB)"}, "rangemode": "tozero"},
            "yaxis": {"title": {"text": "Falls at least this large (%)"}},
            "shapes": [mark | {"line": {"color": charts.RED, "dash": "dash", "width": 1.5}}],
        }
        return [f"Over every run in the database. A fall of {drop_db:g} dB or more is a drop.", Chart([curve], layout)]

    def _loss_table(self) -> list[Table]:
        rows = [
            (run.name, date_and_clock(loss.start), duration(loss.end - loss.start), loss.kind.value)
            for run, losses, _ in self._results
            for loss in losses
        ]
        return [Table(("Run", "From (UTC)", "Lasted", "Taken as"), rows, numeric=(2,))] if rows else []


def _run_chart(result: Surveyed) -> Chart:
    run = result.run
    if (known := ~np.isnan(run.snr_db)).any():
        trace = charts.series("SNR", run.time[known], run.snr_db[known], charts.BLUE)
        panel = charts.Panel(f"{run.name}: SNR (dB)", [trace], {"rangemode": "tozero"}, 130)
    else:
        trace = charts.series("Satellite fix", run.time, run.has_fix, charts.BLUE)
        trace["line"]["shape"] = "hv"
        axis = {"tickvals": [0, 1], "ticktext": ["no", "yes"], "range": [-0.2, 1.2], "fixedrange": True}
        panel = charts.Panel(f"{run.name}: satellite fix (no SNR was recorded)", [trace], axis, 50)
    shades = [
        charts.Shade(loss.start, loss.end, charts.RED if loss.kind is Kind.PASSAGE else charts.GREY)
        for loss in result.losses
    ]
    return charts.time_chart([panel], shades)
