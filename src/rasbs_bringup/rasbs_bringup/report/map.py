"""A map's figures and findings, with a picture of each layer."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from rail_map.layers import Layer, Layers, VertexKind
from rail_map.network import Finding
from rail_map.survey import Survey
from rasbs_bringup.report.charts import AMBER, BLUE, GREEN, GREY, PURPLE, RED
from rasbs_bringup.report.long_section import lines_of, long_section
from rasbs_bringup.report.map_themes import THEMES, themed
from rasbs_bringup.report.page import Chart, Headline, Section, Table, write_page
from rasbs_bringup.report.plan import HINT, Plan
from rasbs_bringup.report.wording import counted
from rasbs_bringup.unknown_gradients import gradient_warnings

MOST_LONG_SECTIONS = 25
MOST_NAMES = 300
_VERTICES = {
    VertexKind.END: ("Ends", GREY, 4),
    VertexKind.JUNCTION: ("Junctions", "#222b35", 5),
    VertexKind.STATION: ("Stations", AMBER, 9),
}


@dataclass(frozen=True)
class MapReport:
    layers: Layers
    findings: Sequence[Finding]

    def headlines(self) -> list[Headline]:
        network = self.layers.micro
        elements = network.elements.values()
        length_m = sum(element.length_m for element in elements)
        lines = {element.line for element in elements} - {""}
        tunnels = [tunnel.end_m - tunnel.start_m for element in elements for tunnel in element.tunnels]
        posted_m = sum(element.posts[-1].offset_m - element.posts[0].offset_m for element in elements if element.posts)
        vertices = Counter(vertex.kind for vertex in self.layers.meso.vertices)
        stations = counted(len({stop.name for stop in network.stops}), "station")
        junctions, ends = counted(vertices[VertexKind.JUNCTION], "junction"), counted(vertices[VertexKind.END], "end")
        kinds = Counter(finding.kind for finding in self.findings)
        return [
            Headline("Track", _kilometres(length_m), counted(len(lines), "named line")),
            Headline("Micro layer", f"{len(elements):,}", f"elements; {posted_m / length_m:.0%} has kilometres"),
            Headline("Meso layer", f"{len(self.layers.meso.edges):,}", f"edges; {stations}"),
            Headline("Macro layer", f"{len(self.layers.macro.edges):,}", f"edges; {junctions} and {ends}"),
            Headline("Tunnels", f"{len(tunnels):,}", f"stretches, {_kilometres(sum(tunnels))} of track"),
            *_survey_headlines([element.survey for element in elements if element.survey], length_m),
            *(Headline("Gradients", "unknown", each.message) for each in gradient_warnings(elements)),
            Headline("Findings", f"{len(self.findings):,}", ", ".join(f"{kind}: {n:,}" for kind, n in kinds.items())),
        ]

    def write(self, path: Path, name: str, more: Sequence[Section] = ()) -> None:
        schematic = "Edges are drawn straight. Point at one for its length by rail."
        rows = [(kind, text, "" if lat is None else f"{lat:.6f},{lon:.6f}") for kind, text, lat, lon in self.findings]
        sections = [
            Section("Micro layer: track", [HINT, self._micro()]),
            *self._themes(),
            Section("Long sections", self._long_sections()),
            *more,
            Section("Meso layer: stations and junctions", [schematic, self._graph(self.layers.meso, GREEN)]),
            Section("Macro layer: junctions", [schematic, self._graph(self.layers.macro, BLUE)]),
            Section("Findings", [Table(("Kind", "What", "Where"), rows)] if rows else []),
        ]
        write_page(path, f"Map {name}", "Three layers, each derived from the one below", self.headlines(), sections)

    def _themes(self) -> Iterator[Section]:
        elements = list(self.layers.micro.elements.values())
        for theme in THEMES:
            if any(map(theme.applies, elements)) and (chart := themed(theme, elements, self._plan())):
                yield Section(theme.title, [theme.note, chart])

    def _long_sections(self) -> list[str | Chart]:
        network, blocks = self.layers.micro, list[str | Chart]()
        lines = list(islice(lines_of(network), MOST_LONG_SECTIONS + 1))
        for name, route in lines[:MOST_LONG_SECTIONS]:
            blocks += [f"{name}: {_kilometres(route.length_m)}", long_section(network, route)]
        return blocks + [f"Only {MOST_LONG_SECTIONS} lines are shown."] * (len(lines) > MOST_LONG_SECTIONS)

    def _plan(self) -> Plan:
        elements = self.layers.micro.elements.values()
        return Plan(np.concatenate([e.latitudes for e in elements]), np.concatenate([e.longitudes for e in elements]))

    def _micro(self) -> Chart:
        network, plan = self.layers.micro, self._plan()
        elements = list(network.elements.values())
        plan.add_elements("Sidings and crossovers", [element for element in elements if element.service], GREY, 1)
        plan.add_elements("Running lines", [element for element in elements if not element.service], BLUE, 1.5)
        tunnels = [element.part(*tunnel, element.id) for element in elements for tunnel in element.tunnels]
        plan.add_elements("Tunnels", tunnels, PURPLE, 3.5)
        stops = [(*network.elements[stop.element].point(stop.offset_m)[:2], stop.name) for stop in network.stops]
        _add_points(plan, "Stops", stops, AMBER, 7)
        if named := list({stop[2]: stop for stop in stops if stop[2]}.values())[:MOST_NAMES]:
            plan.add_names("Their names", *zip(*named, strict=True))
        placed = [(lat, lon, text) for _, text, lat, lon in self.findings if lat is not None and lon is not None]
        _add_points(plan, "Findings", placed, RED, 4)
        return plan.chart()

    def _graph(self, layer: Layer, colour: str) -> Chart:
        plan = self._plan()
        ends = [(layer.vertices[edge.start], layer.vertices[edge.end]) for edge in layer.edges]
        lines = [([a.latitude, b.latitude], [a.longitude, b.longitude]) for a, b in ends]
        plan.add_lines("Edges", lines, colour, 1.5, [f"Edge {edge.id}: {edge.length_m:,.0f} m" for edge in layer.edges])
        for kind, (name, shade, size) in _VERTICES.items():
            points = [(v.latitude, v.longitude, v.name or f"Vertex {v.id}") for v in layer.vertices if v.kind is kind]
            _add_points(plan, name, points, shade, size)
        return plan.chart()


def _survey_headlines(surveys: Sequence[Survey], length_m: float) -> list[Headline]:
    if not surveys:
        return []
    pieces_m = np.concatenate([np.gradient(survey.offsets) for survey in surveys])
    rides, lateral_m, shifts_m, gradient = (
        np.abs(np.concatenate([survey.columns()[name] for survey in surveys]))
        for name in ("rides", "lateral_sigmas", "shifts", "gradient_sigmas")
    )
    refined_m, graded_m = (float(pieces_m[~np.isnan(column)].sum()) for column in (rides, gradient))
    share, typical = min(refined_m / length_m, 1), counted(round(np.nanmedian(rides)), "ride")
    moved = f"typically, and {np.nanmax(shifts_m):.1f} m at most; now good to {np.nanmedian(lateral_m):.2f} m (1σ)"
    doubt = f"good to {1000 * np.nanmedian(gradient):.1f}‰ (1σ)" if graded_m else "the fixes give no usable heights"
    return [
        Headline("Refined", _kilometres(refined_m), f"{share:.0%} of the track, typically from {typical}"),
        Headline("Rail moved", f"{np.nanmedian(shifts_m):.1f} m", moved),
        Headline("Gradients learnt", _kilometres(graded_m), doubt),
    ]


def _add_points(plan: Plan, name: str, points: Sequence[tuple[float, float, str]], colour: str, size: int) -> None:
    if points:
        latitudes, longitudes, labels = zip(*points, strict=True)
        plan.add_points(name, latitudes, longitudes, labels, color=colour, size=size)


def _kilometres(length_m: float) -> str:
    return f"{length_m / 1000:,.1f} km"
