"""Build the network store, refine it from rides, draw it, and ask it where a position is or how far by rail."""

import argparse
import re
import sys
from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from rail_common.atomic import replacing
from rail_common.coordinates import parse_degrees, position_fault
from rail_common.errors import InputError
from rail_map.account import Account
from rail_map.inspection import all_findings
from rail_map.layers import Layers
from rail_map.loading import source_format, without_collecting
from rail_map.network import Finding, Network
from rail_map.queries import Locator, NextStation, Position, journey
from rasbs_bringup.map_sources import open_map

if TYPE_CHECKING:
    from rasbs_bringup.report.map import MapReport

FARTHEST_M = 2000.0
SHOWN_OF_A_KIND = 5
_MAP_HELP = "a store, or any source that `build` takes"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    parsers = {}
    for action in (build, refine, info, draw, stops, locate, distance):
        parsers[action] = actions.add_parser(action.__name__, help=action.__doc__, description=action.__doc__)
        parsers[action].set_defaults(action=action)
        if action is not build:
            parsers[action].add_argument("map", type=Path, metavar="MAP", help=_MAP_HELP)
    sources = "OpenStreetMap, GeoJSON, GeoPackage, shapefile, KML, GTFS, CSV or .xlsx tables, or survey runs"
    parsers[build].add_argument("sources", type=Path, nargs="+", metavar="SOURCE", help=sources)
    parsers[build].add_argument(
        "--out", type=Path, required=True, metavar="FILE.gpkg", help="the store; its pictures are in FILE.gpkg.html"
    )
    parsers[build].add_argument("--config", type=Path, metavar="YAML", help="its `sensors` section reads survey runs")
    _add_refining(parsers[refine])
    parsers[stops].add_argument(
        "--marks", action="store_true", help="propose marks from where a refined map's rides stood"
    )
    parsers[stops].add_argument("--config", type=Path, metavar="YAML", help="says where the train's ends are")
    parsers[stops].add_argument("--out", type=Path, required=True, metavar="FILE.csv")
    parsers[draw].add_argument("--out", type=Path, required=True, metavar="FILE.html")
    for action in (build, refine, info):
        parsers[action].add_argument("--all", action="store_true", help="list every finding")
    for action, count in ((locate, 1), (distance, 2)):
        parsers[action].add_argument("positions", nargs=count, metavar="LAT,LON", help="in WGS 84 degrees")
        # Before Python 3.13, argparse takes a position south of the equator for an option.
        parsers[action]._negative_number_matcher = re.compile(r"-\.?\d")


def _add_refining(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", type=Path, nargs="+", metavar="INPUT", help="run folders, GNSS files or bags")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE.gpkg", help="may be MAP; its pictures are in FILE.gpkg.html"
    )
    parser.add_argument("--blocked-areas", type=Path, metavar="FILE.geojson", help="made or added to, as by `survey`")
    parser.add_argument("--config", type=Path, metavar="YAML", help="the train's settings")
    parser.add_argument("--workers", type=int, metavar="N", help="processes; by default one for each core")


def run(arguments: argparse.Namespace) -> int:
    with nullcontext() if arguments.action is refine else without_collecting():
        arguments.action(arguments)
    return 0


def build(arguments: argparse.Namespace) -> None:
    """Build a GeoPackage from sources, and list what looks wrong in them."""
    from rail_map.store.writing import write_store  # slow to import
    from rasbs_bringup.config import load_config

    out = arguments.out
    _check_out(out, ".gpkg", arguments.sources)
    accounts: list[Account] = []
    report = _report(open_map(*arguments.sources, sensors=load_config(arguments.config).sensors, accounts=accounts))
    pictures = out.with_name(f"{out.name}.html")
    with replacing(pictures) as page:
        report.write(page, out.name)
        write_store(report.layers, report.findings, out)
    _print_report(report, arguments.all)
    _print_accounts(accounts)
    _print_line("Store", str(out))
    _print_line("Pictures", str(pictures))


def refine(arguments: argparse.Namespace) -> None:
    """Learn the rails, curves and gradients from recordings of rides on the map."""
    from rail_map.store.writing import write_store  # slow to import
    from rasbs_bringup.commands import survey
    from rasbs_bringup.config import load_config
    from rasbs_bringup.console import print_warnings
    from rasbs_bringup.map_refine import keep_earlier, marks_of, refine_map
    from rasbs_bringup.report.refinement import refinement_sections

    out, areas, config = arguments.out, arguments.blocked_areas, load_config(arguments.config)
    _check_out(out, ".gpkg", arguments.inputs)
    if out.resolve() == arguments.map.resolve() and source_format(out) != "store":
        raise InputError("is a source and not a store, so it cannot be the --out too", out)
    if arguments.workers is not None and arguments.workers < 1:
        raise InputError(f"--workers is {arguments.workers}, but must be 1 or more")
    database = areas and survey.open_database(areas, [*arguments.inputs, arguments.map, out])
    done = refine_map(arguments.map, arguments.inputs, config, arguments.workers, keeps_runs=bool(areas))
    report, marks = _report(done.network), marks_of(done.network, done.notes, config)
    pictures = out.with_name(f"{out.name}.html")
    with replacing(pictures) as page:
        report.write(page, out.name, refinement_sections(done.outcomes, marks))
        if database:  # first, as it knows a run again if the store then fails
            survey.add_and_save(database, done.runs, done.network, config, areas, [out.name])
        done.warnings.extend(keep_earlier(out, done.notes))
        write_store(report.layers, report.findings, out, done.notes.write)
    print_warnings(done.warnings)
    _print_report(report, arguments.all)
    added = sum(bool(each.used_m) for each in done.outcomes)
    _print_line("Rides", f"{len(done.notes.rides):<10,} {added:,} added now, {len(done.outcomes) - added:,} skipped")
    if marks:
        _print_line("Proposed marks", f"{len(marks):<10,} `rasbs map stops --marks` writes them")
    for label, path in (("Store", out), ("Pictures", pictures), ("Blocked areas", areas)):
        if path:
            _print_line(label, str(path))


def stops(arguments: argparse.Namespace) -> None:
    """Write the map's stops as a stops file."""
    from rasbs_bringup.config import load_config  # slow to import
    from rasbs_bringup.map_refine import marks_of, notes_of
    from rasbs_bringup.map_stops import write_map_stops, write_marks

    _check_out(arguments.out, ".csv", [arguments.map])
    network = open_map(arguments.map)
    if not arguments.marks:
        if not network.stops:
            raise InputError("has no stops; once it is refined, --marks proposes some", arguments.map)
        write_map_stops(network, arguments.out)
        _print_line("Stops", f"{len(network.stops):<10,} {arguments.out}")
    elif marks := marks_of(network, notes_of(arguments.map), load_config(arguments.config)):
        write_marks(marks, arguments.out)
        _print_line("Proposed marks", f"{len(marks):<10,} {arguments.out}")
    else:
        cause = "knows no place where trains have stood three times: add rides with `rasbs map refine`"
        raise InputError(cause, arguments.map)


def info(arguments: argparse.Namespace) -> None:
    """Sum up a map's layers and findings."""
    accounts: list[Account] = []
    _print_report(_report(open_map(arguments.map, accounts=accounts)), arguments.all)
    _print_accounts(accounts)


def draw(arguments: argparse.Namespace) -> None:
    """Write a page with a picture of each layer."""
    _check_out(arguments.out, ".html", [arguments.map])
    with replacing(arguments.out) as page:
        _report(open_map(arguments.map)).write(page, arguments.map.name)
    _print_line("Pictures", str(arguments.out))


def locate(arguments: argparse.Namespace) -> None:
    """Give the line, kilometre, track and next stations at a position."""
    network, (position,) = _map_and_positions(arguments)
    found = Locator(network).locate(*position)
    _print_line("Line", found.line or "unnamed")
    _print_line("Kilometre", "unknown: no posts here" if found.kilometre is None else f"{found.kilometre:z.3f}")
    _print_line("Track", found.track or network.elements[found.rail.element].service or "unnamed")
    _print_line("Element", f"{found.rail.element} at {found.rail.offset_m:.1f} m")
    _print_line("From the rail", f"{found.rail.distance_m:.1f} m")
    _print_line("Next stations", "; ".join(map(_station, (found.ahead, found.behind))))


def distance(arguments: argparse.Namespace) -> None:
    """Give the metres by rail between two positions, for a train that does not reverse."""
    network, positions = _map_and_positions(arguments)
    found = journey(network, *positions)
    if found is None:
        ends = " and ".join(network.nearest(*position).element for position in positions)
        raise InputError(f"has no route between {ends} that a train can drive without reversing", arguments.map)
    print(f"{found.distance_m:.1f} m by rail")
    for label, rail in (("From", found.start), ("To", found.end)):
        _print_line(label, f"{rail.element} at {rail.offset_m:.1f} m, {rail.distance_m:.1f} m from the position")


def _check_out(out: Path, suffix: str, inputs: Sequence[Path]) -> None:
    if out.is_dir() or out.suffix.lower() != suffix:
        raise InputError(f"cannot be the --out: give a file name that ends in {suffix}", out)
    if any(path.resolve() == out.resolve() for path in inputs):
        raise InputError("is an input, so it cannot be the --out too", out)


def _map_and_positions(arguments: argparse.Namespace) -> tuple[Network, list[Position]]:
    positions = [_position(text) for text in arguments.positions]
    network = open_map(arguments.map)
    for latitude, longitude in positions:
        if not network.nearby(latitude, longitude, FARTHEST_M):
            cause = f"has no track within {FARTHEST_M / 1000:g} km of latitude {latitude}, longitude {longitude}"
            if abs(longitude) <= 90 and network.nearby(longitude, latitude, FARTHEST_M):
                cause += ": they look swapped, here or in the map"
            raise InputError(cause, arguments.map)
    return network, positions


def _position(text: str) -> Position:
    parts = text.split(";" if ";" in text else ",")
    if len(parts) != 2:
        raise InputError(f"{text!r} is not a position: write LAT,LON with decimal points, such as 51.2046,11.9703")
    try:
        position = parse_degrees(parts[0], "NS"), parse_degrees(parts[1], "EW")
    except ValueError as error:
        raise InputError(f"{text!r} is not a position: a part of it {error}") from None
    if fault := position_fault(*position):
        raise InputError(fault)
    return position


def _station(station: NextStation | None) -> str:
    return f"{station.name or 'an unnamed stop'} in {station.distance_m:.0f} m" if station else "none one way"


def _report(network: Network) -> "MapReport":
    from rasbs_bringup.report.map import MapReport  # a query need not wait for it

    return MapReport(Layers(network), all_findings(network))


def _print_report(report: "MapReport", everything: bool) -> None:
    for headline in report.headlines():
        _print_line(headline.label, f"{headline.value:<10} {headline.note}")
    kinds: dict[str, list[Finding]] = defaultdict(list)
    for finding in report.findings:
        kinds[finding.kind].append(finding)
    for kind, findings in kinds.items():
        shown = findings if everything else findings[:SHOWN_OF_A_KIND]
        for _, message, latitude, longitude in shown:
            _print_line("", f"{kind}: {message}" + ("" if latitude is None else f" ({latitude:.6f},{longitude:.6f})"))
        if len(findings) > len(shown):
            _print_line("", f"{kind}: and {len(findings) - len(shown):,} more; --all lists them")


def _print_accounts(accounts: Sequence[Account]) -> None:
    """On stderr, since a map gives the same answer whatever it was read from."""
    sys.stdout.flush()
    with redirect_stdout(sys.stderr):
        for account in accounts:
            _print_line("Read", f"{account.source} as {account.kind}")
            _print_line("", f"taken: {account.what_was_taken()}")
            if left := account.what_was_left():
                _print_line("", f"left: {left}")


def _print_line(label: str, text: str) -> None:
    """A name from a map must not drive the terminal."""
    print(f"{label:<18}" if label else "  ", "".join(c if c.isprintable() else " " for c in text).rstrip(), sep="")
