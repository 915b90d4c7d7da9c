"""The report on a campaign over a map: where RASBS braked needlessly, and where it did not protect."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rail_common.diagnostics import Diagnostic
from rail_map.network import Network
from rasbs_bringup.commissioning.summary import Figures, describe
from rasbs_bringup.commissioning.trial import TOO_FAST_MPS, Driving, Incident, Kind, Outcome
from rasbs_bringup.report.charts import AMBER, BLUE, GREEN, GREY, PURPLE, RED
from rasbs_bringup.report.page import Chart, Headline, Section, Table, write_page
from rasbs_bringup.report.plan import HINT, Plan
from rasbs_bringup.report.wording import counted

DRIVINGS = {
    Driving.GOOD: "Good, with a journey",
    Driving.GOOD_NO_JOURNEY: "Good, without one",
    Driving.ASLEEP: "Asleep, with a journey",
    Driving.ASLEEP_NO_JOURNEY: "Asleep, without one",
}
GOOD_COLUMNS = {
    "calls": "Calls",
    "needless_brakes": "Needless brakes",
    "warnings": "Warnings",
    "branch_warnings": "Warnings of a branch",
    "stranded": "Stranded",
}
ASLEEP_COLUMNS = {
    "calls": "Calls",
    "stops_passed": "Stops passed",
    "buffer_stops_hit": "Buffer stops hit",
    "limits": "Drops in speed",
    "through_limits_exceeded": "Too fast on the through route",
    "branch_limits_exceeded": "Too fast behind a switch",
}
UNPROTECTED = (Kind.STOP_PASSED, Kind.BUFFER_STOP_HIT, Kind.LIMIT_EXCEEDED)
FAILURES = ("stops_passed", "buffer_stops_hit", "through_limits_exceeded", "branch_limits_exceeded")


class Layer(NamedTuple):
    name: str
    colour: str
    symbol: str
    size: int


# From the gravest down.
LAYERS = (
    Layer("Not protected, with a journey", RED, "x", 13),
    Layer("Needless brake or stranded", PURPLE, "diamond", 11),
    Layer("Not protected without a journey", AMBER, "x", 11),
    Layer("Warning to a good driver", GREEN, "circle-open", 9),
    Layer("Warning of a branch", GREY, "circle-open", 6),
)


def headlines(figures: Mapping[Driving, Figures]) -> list[Headline]:
    first = next(iter(figures.values()))
    lines = [Headline("Journeys", f"{first['runs']:,}", f"simulated, over {first['kilometres']:,.1f} km")]
    for driving, each in figures.items():
        note = f"in {counted(each['calls'], 'call')} {'with a journey' if driving.has_journey else 'without one'}"
        if driving.asleep:
            missed = sum(each[name] for name in FAILURES)
            note += f", and {counted(each['limits'], 'drop')} in speed"
            lines.append(Headline("Not protected", f"{missed:,}", note, missed > 0))
        else:
            note += f"; {counted(each['warnings'], 'warning')}"
            note += f", and {each['branch_warnings']:,} of a branch" if each["branch_warnings"] else ""
            lines.append(Headline("Needless brakes", f"{each['needless_brakes']:,}", note, each["needless_brakes"] > 0))
    return lines


def write_report(
    path: Path,
    name: str,
    network: Network,
    outcomes: Sequence[Outcome],
    figures: Mapping[Driving, Figures],
    warnings: Sequence[Diagnostic],
    repeat: str,
) -> None:
    """`repeat` is the command that lacks only the seed."""
    found = [
        (_layer(each, outcome.driving), outcome.driving, each) for outcome in outcomes for each in outcome.incidents
    ]
    found.sort(key=lambda row: LAYERS.index(row[0]))
    rows = [
        (
            layer.name,
            DRIVINGS[driving],
            f"The train {describe(each)}",
            f"{each.latitude:.6f},{each.longitude:.6f}",
            str(each.seed),
        )
        for layer, driving, each in found
    ]
    good = "A good driver brakes with 50 to 70% of the service brake, and meets each limit at its start."
    asleep = (
        "A sleeping driver keeps to the limit in force, and brakes for nothing ahead. "
        f"A limit counts if it is entered more than {TOO_FAST_MPS * 3.6:.0f} km/h too fast."
    )
    listed: list[str | Table] = [
        f"To run one journey again: {repeat} SEED",
        Table(("Kind", "Driver", "What", "Where", "Seed"), rows, [4]),
    ]
    sections = [
        Section("Warnings", [f"{each.name.capitalize()}: {each.message}." for each in warnings]),
        Section("Map", [_coverage(network, outcomes), HINT, _picture(network, outcomes, found)]),
        Section("Good drivers", _figures(good, {d: f for d, f in figures.items() if not d.asleep}, GOOD_COLUMNS)),
        Section("Sleeping drivers", _figures(asleep, {d: f for d, f in figures.items() if d.asleep}, ASLEEP_COLUMNS)),
        Section("What happened where", listed if rows else []),
    ]
    subtitle = "Simulated sensors, drivers and brakes on random journeys, judged against the truth"
    write_page(path, f"Campaign on {name}", subtitle, headlines(figures), sections)


def _layer(incident: Incident, driving: Driving) -> Layer:
    if incident.kind in UNPROTECTED:
        return LAYERS[0 if driving.has_journey else 2]
    return LAYERS[{Kind.WARNING: 3, Kind.BRANCH_WARNING: 4}.get(incident.kind, 1)]


def _driven(outcomes: Sequence[Outcome]) -> list[str]:
    return sorted({name for outcome in outcomes for name in outcome.elements})


def _coverage(network: Network, outcomes: Sequence[Outcome]) -> str:
    return (
        f"The journeys ran over {len(_driven(outcomes)):,} of the map's {counted(len(network.elements), 'element')}. "
        "Of the grey track this campaign says nothing; more --runs cover more."
    )


def _picture(network: Network, outcomes: Sequence[Outcome], found: Sequence[tuple[Layer, Driving, Incident]]) -> Chart:
    elements = list(network.elements.values())
    plan = Plan(np.concatenate([e.latitudes for e in elements]), np.concatenate([e.longitudes for e in elements]))
    plan.add_elements("Track", elements, "#b9c3ce", 1)
    plan.add_elements("Driven", [network.elements[name] for name in _driven(outcomes)], BLUE, 2)
    for layer in reversed(LAYERS):
        here = [(driving, each) for other, driving, each in found if other is layer]
        positions = [each.latitude for _, each in here], [each.longitude for _, each in here]
        labels = [f"{DRIVINGS[driving]}, seed {each.seed}: {describe(each)}" for driving, each in here]
        plan.add_points(layer.name, *positions, labels, color=layer.colour, symbol=layer.symbol, size=layer.size)
    return plan.chart()


def _figures(note: str, figures: Mapping[Driving, Figures], columns: Mapping[str, str]) -> list[str | Table]:
    rows = [[DRIVINGS[driving], *(f"{each[name]:,}" for name in columns)] for driving, each in figures.items()]
    return [note, Table(["Driver", *columns.values()], rows, range(1, len(columns) + 1))] if rows else []
