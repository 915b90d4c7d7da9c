"""Builds the micro layer from posts grouped into sections: Algorithms 1 to 3 of Fikejz and Kavička (2022).

A section is the paper's TUDU. Each station, crossover and stretch of open line between them is one.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

from rail_map.draft import Draft, Mark, MarkKind
from rail_map.element import Element
from rail_map.importers.post_lines import FAR_M, ListedPost, Runs, apart_m, draw, in_order, link, merged, misfit
from rail_map.network import Finding

SHARED_POST_M = 30.0  # neighbouring sections may both list the post at their border


@dataclass
class Section:
    name: str
    line: str = ""
    has_switch: bool = False
    tracks: int = 1  # as declared, where the posts do not show them all
    neighbours: list[str] = field(default_factory=list)
    posts: list[ListedPost] = field(default_factory=list)
    rails: dict[str, Runs] = field(default_factory=dict)  # by track
    elements: list[Element] = field(default_factory=list)

    def ends(self, at_last: bool) -> list[ListedPost]:
        return [runs[-1][-1] if at_last else runs[0][0] for runs in self.rails.values()]


End = tuple[Section, bool]  # True at its highest kilometre


def add_sections(draft: Draft, sections: dict[str, Section]) -> None:
    for section in sections.values():
        _form_vertices(section, draft.findings)
        if not section.rails:
            draft.findings.append(Finding("section", f"section {section.name} has no posts that can be used"))
    placed = {name: section for name, section in sections.items() if section.rails}
    borders = [_nearest_ends(placed[one], placed[other]) for one, other in _adjacent(placed)]
    for border in borders:
        _drop_shared_post(*border)
    for section in placed.values():
        for track, runs in section.rails.items():
            name = f"{section.name}/{track}" if len(section.rails) > 1 else section.name
            section.elements += draw(draft, name, runs, section.tracks if len(section.rails) == 1 else 1)
    for border in borders:
        _link_rails(draft, *border)


def _form_vertices(section: Section, findings: list[Finding]) -> None:
    """Algorithm 1. Tracks with a switch between them become one substitute rail; those with none stay apart."""
    tracks: dict[str, list[ListedPost]] = defaultdict(list)
    for post in section.posts:
        tracks[post.track].append(post._replace(line=post.line or section.line))
    section.rails = {track: runs for track in sorted(tracks) if (runs := in_order(tracks[track], findings))}
    if len(section.rails) > 1 and (section.has_switch or any(post.at_switch for post in section.posts)):
        posts = [post._replace(track="") for runs in section.rails.values() for run in runs for post in run]
        section.tracks = max(section.tracks, len(section.rails))
        section.rails = {"": [merged(sorted(posts, key=lambda post: post.kilometre))]}


def _adjacent(sections: dict[str, Section]) -> list[tuple[str, str]]:
    """The paper's matrix A: declared neighbours, and sections that follow each other closely on one line."""
    pairs = [(name, other) for name, section in sections.items() for other in section.neighbours if other in sections]
    lines: dict[str, list[Section]] = defaultdict(list)
    for section in sorted(sections.values(), key=lambda section: section.ends(False)[0].kilometre):
        lines[section.ends(False)[0].line].append(section)
    for one, other in (pair for line in lines.values() for pair in pairwise(line)):
        last, first = one.ends(True)[0], other.ends(False)[0]
        if first.kilometre >= last.kilometre and apart_m(last, first) <= FAR_M and misfit(last, first) <= 1:
            pairs.append((one.name, other.name))
    return sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})


def _nearest_ends(one: Section, other: Section) -> tuple[End, End]:
    """Algorithm 3 picks the ends by their kilometres, which fails where a branch counts from a zero of its own."""

    def distance_m(ends: tuple[bool, ...]) -> float:
        return min(apart_m(a, b) for a, b in product(one.ends(ends[0]), other.ends(ends[1])))

    at_one, at_other = min(product((True, False), repeat=2), key=distance_m)
    return (one, at_one), (other, at_other)


def _drop_shared_post(*border: End) -> None:
    """Leaves room for the edges between two sections, which would else run sideways from rail to rail."""
    widest_first = sorted(border, key=lambda end: -len(end[0].rails))
    for (section, at_last), (other, at_other) in (widest_first, widest_first[::-1]):
        for runs in section.rails.values():
            run, index = (runs[-1], -1) if at_last else (runs[0], 0)
            if len(run) > 1 and any(apart_m(run[index], post) < SHARED_POST_M for post in other.ends(at_other)):
                del run[index]


def _link_rails(draft: Draft, one: End, other: End) -> None:
    ours, theirs = one[0].ends(one[1]), other[0].ends(other[1])
    pairs = list(_matched(ours, theirs))
    for number, (a, b) in enumerate(pairs, 1):
        if apart_m(a, b) > 0:
            link(draft, f"{one[0].name}~{other[0].name}" + (f"/{number}" if len(pairs) > 1 else ""), a, b)
    # Unmarked, four ends that meet at a crossover's one post would be taken for a plain crossing.
    for ends in (ours, theirs):
        if len(ends) == 1:
            draft.marks.append(Mark(MarkKind.SWITCH, ends[0].latitude, ends[0].longitude))


def _matched(ours: Sequence[ListedPost], theirs: Sequence[ListedPost]) -> Iterator[tuple[ListedPost, ListedPost]]:
    """Pairs rails side by side. A rail left over joins the nearest of the other section's."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    if min(len(ours), len(theirs)) == 1:
        yield from product(ours, theirs)
        return
    # Squared distances are least where no two edges cross.
    rows, columns = linear_sum_assignment([[apart_m(a, b) ** 2 for b in theirs] for a in ours])
    yield from ((ours[row], theirs[column]) for row, column in zip(rows, columns, strict=True))
    yield from ((a, min(theirs, key=lambda b: apart_m(a, b))) for row, a in enumerate(ours) if row not in rows)
    yield from ((min(ours, key=lambda a: apart_m(a, b)), b) for at, b in enumerate(theirs) if at not in columns)
