from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rail_map.importers.tags import best_kilometre, parse_kilometre
from rail_map.queries import Locator
from rail_map.sequences import consistent_runs


def kilometres(site, network, *easts, north=0):
    return [Locator(network).locate(*site.at(east, north)).kilometre for east in easts]


def line_with_posts(site, says):
    pieces = site.line("a", (0, 0), (700, 0)), site.line("b", (900, 0), (700, 0)), site.line("c", (900, 0), (3000, 0))
    return site.network(*pieces, *(site.post(east, 2, value) for east, value in says.items()))


@pytest.mark.parametrize(
    ("written", "kilometre"),
    [
        ("7.8", 7.8),
        ("7,8", 7.8),
        ("-1.6", -1.6),
        ("−0,2", -0.2),
        ("km 7.8", 7.8),
        ("7.8E+00", 7.8),
        ("7+800", 7.8),
        ("mi:1", 1.609344),
    ],
)
def test_a_kilometre_is_read_as_people_write_it(written, kilometre):
    assert parse_kilometre(written) == pytest.approx(kilometre)


@pytest.mark.parametrize("written", ["0.7 -1.3", "7.8;12.1", "", "nan", "1e999", "9" * 400, "1,234.5"])
def test_what_is_not_one_kilometre_is_not_guessed(written):
    assert parse_kilometre(written) is None


@given(st.text("0123456789.,+-; kmi:", max_size=12) | st.text(max_size=8))
def test_any_text_gives_a_finite_kilometre_or_none(written):
    assert abs(parse_kilometre(written) or 0) < 1e13


def test_a_mistyped_exact_value_yields_to_the_painted_one():
    assert (best_kilometre(["197.388", "197.4"]), best_kilometre(["194.388", "197.4"])) == (197.388, 197.4)


@pytest.mark.parametrize("sign", [1, -1])
def test_kilometres_run_on_across_elements_and_past_the_last_post(site, sign):
    network = line_with_posts(site, {200: sign * -0.2, 400: 0.0, 2000: sign * 1.6})
    assert kilometres(site, network, 0, 800, 2900) == pytest.approx([sign * -0.4, sign * 0.4, sign * 2.5])
    assert not network.findings


def test_unreadable_posts_are_listed_and_the_rest_used(site):
    network = line_with_posts(site, {0: "7,8", 200: "0.7 -1.3", 400: "", 600: "8,4"})
    assert [finding.kind for finding in network.findings] == ["unreadable post"] * 2
    assert kilometres(site, network, 300) == pytest.approx([8.1])


def test_swapped_and_mistyped_posts_are_listed_and_bend_nothing(site):
    network = line_with_posts(site, {0: 1.0, 200: 1.4, 400: 1.2, 600: 1.6, 800: 1.8, 1000: 9.0, 1200: 2.2})
    assert sorted(finding.message[12:20] for finding in network.findings) == ["km 1.200", "km 1.400", "km 9.000"]
    assert kilometres(site, network, 200, 1000) == pytest.approx([1.2, 2.0])


def test_a_jump_in_the_counting_is_listed_and_each_side_keeps_its_own(site):
    network = line_with_posts(site, {0: 1.0, 400: 1.4, 1000: 2.0, 1400: 5.0, 1800: 5.4})
    assert [finding.kind for finding in network.findings] == ["kilometre jump"]
    assert kilometres(site, network, 1150, 1250) == pytest.approx([2.15, 4.85])


def test_posts_serve_both_tracks_of_their_line_and_no_other_line(site):
    tracks = [site.line(f"t{north}", (0, north), (900, north), ref=ref) for north, ref in ((0, 7), (4, 7), (9, 8))]
    network = site.network(*tracks, site.post(100, -2, 3.1), site.post(700, -2, 3.7))
    assert kilometres(site, network, 500, north=4) == pytest.approx([3.5], abs=1e-4)
    assert kilometres(site, network, 500, north=9) == [None]


def test_a_declared_length_that_differs_is_listed_and_the_drawing_is_the_one_chainage(site):
    network = site.network(site.line("a", (0, 0), (1000, 0), length=1100))
    assert site.by_rail(network, (0, 0), (1000, 0)) == network.elements["a"].length_m == pytest.approx(1000)
    assert "declared length is 1100 m" in network.findings[0].message


@given(st.lists(st.integers(0, 6), max_size=40))
def test_runs_agree_within_and_never_overlap(values):
    runs = consistent_runs(len(values), lambda a, b: abs(values[a] - values[b]))
    members = [index for run in runs for index in run]
    assert members == sorted(set(members))
    assert all(abs(values[a] - values[b]) <= 1 for run in runs for a, b in pairwise(run))
