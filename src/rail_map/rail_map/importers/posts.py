"""Makes track, kilometres and stops of what the tables list."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from rail_map.chainage import POST_REACH_M
from rail_map.draft import Draft, Mark, MarkKind
from rail_map.element import Element
from rail_map.importers.post_lines import ListedPost, draw, in_order
from rail_map.importers.sections import Section, add_sections
from rail_map.importers.tables import ListedStation, Tables
from rail_map.network import Finding, Stop
from rail_map.spatial_index import SpatialIndex

STATION_REACH_M = 1000.0  # from the rails of the section that it names


def add_tables(draft: Draft, paths: Sequence[Path]) -> None:
    """Call it after the other importers: posts along track that they drew only give that track its kilometres."""
    tables = Tables()
    for path in paths:
        tables.read(path)
    draft.findings += tables.findings
    draft.accounts += tables.accounts
    _add_lines(draft, tables)
    _add_sections(draft, tables)
    _add_stations(draft, tables)


def _add_lines(draft: Draft, tables: Tables) -> None:
    mapped = SpatialIndex(draft.elements) if draft.elements and tables.posts else None
    lines: dict[tuple[str, str], list[ListedPost]] = defaultdict(list)
    for post in tables.posts:
        if not post.section:
            lines[post.line, post.track].append(post)
    has_names = any(line for line, _ in lines) or any(post.section for post in tables.posts)
    for (line, track), posts in sorted(lines.items()):
        if mapped and 2 * sum(bool(mapped.nearby(*post[1:3], POST_REACH_M)) for post in posts) >= len(posts):
            draft.marks += [Mark(MarkKind.POST, *post[1:3], line, post.kilometre) for post in posts]
            for post in [post for post in posts if post.speed_mps or post.rise is not None or post.in_tunnel][:1]:
                fault = "and its line's other posts give only kilometres to another source's track, not their limits"
                draft.findings.append(post.finding("unread", f"{fault}, gradients or tunnels"))
        elif has_names and not line:
            draft.findings += [post.finding("unused post", "names no line") for post in posts]
        else:
            _add_line(draft, "/".join(filter(None, (line or "line", track))), posts)


def _add_sections(draft: Draft, tables: Tables) -> None:
    for post in tables.posts:
        if post.section:
            tables.section(post.section).posts.append(post)
    for section in tables.sections.values():
        for name in sorted(section.neighbours - tables.sections.keys()):
            draft.findings.append(Finding("section", f"section {section.name} is next to {name}, which is not listed"))
    add_sections(draft, tables.sections)


def _add_line(draft: Draft, name: str, posts: list[ListedPost]) -> None:
    runs = in_order(posts, draft.findings)
    draft.findings += [run[0].finding("unused post", "stands alone") for run in runs if len(run) == 1]
    draw(draft, name, [run for run in runs if len(run) > 1])


def _add_stations(draft: Draft, tables: Tables) -> None:
    lines: dict[str, list[Element]] = defaultdict(list)
    for element in draft.elements:
        lines[element.line].append(element)
    for station in tables.stations:
        section = tables.sections.get(station.section)
        rails = (
            section.elements if section else lines[station.line] if station.line or len(lines) > 1 else draft.elements
        )
        position = station.position or next(_positions(station, section, rails), None)
        if position is None:
            draft.findings.append(
                Finding("stop", f"{station.origin}: {station.name} is not on any track drawn from posts")
            )
        elif section and rails and (hits := SpatialIndex(rails).nearby(*position, STATION_REACH_M)):
            draft.stops += [Stop(station.name, hit.element, hit.offset_m) for hit in hits]
        else:
            draft.marks.append(Mark(MarkKind.STATION, *position, station.name))


def _positions(
    station: ListedStation, section: Section | None, rails: Sequence[Element]
) -> Iterator[tuple[float, float]]:
    """By its kilometre, else the middle of its section."""
    for rail in rails:
        if station.kilometre is not None and (offset_m := rail.offset_at(station.kilometre)) is not None:
            yield rail.point(offset_m)[:2]
    for runs in section.rails.values() if section else ():
        yield rails[0].point(rails[0].length_m / 2)[:2] if rails else runs[0][0][1:3]
