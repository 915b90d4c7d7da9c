import json
import math

import pytest

from rail_map.inspection import all_findings
from rail_map.network import Leg


def relation(site, a, end_a, b, end_b, navigability):
    ends = {"netelementA": a, "positionOnA": end_a, "netelementB": b, "positionOnB": end_b}
    return site.point(0, 0, navigability=navigability, **ends)


def messages(network, kind):
    return [finding.message for finding in all_findings(network) if finding.kind == kind]


def test_a_train_takes_either_leg_of_a_switch_but_cannot_turn_back_through_it(site):
    network = site.network(site.line("main", (-500, 0), (500, 0)), site.line("branch", (0, 0), (480, 140)))
    assert site.by_rail(network, (-500, 0), (500, 0)) == pytest.approx(1000)
    assert site.by_rail(network, (480, 140), (-500, 0)) == pytest.approx(1000)
    assert site.by_rail(network, (500, 0), (480, 140)) is None


@pytest.mark.parametrize("degrees", [6, 30, 90])
@pytest.mark.parametrize("is_cut", [False, True], ids=["whole lines", "four ends"])
def test_a_train_cannot_change_rails_at_a_plain_crossing(site, degrees, is_cut):
    east, north = 500 * math.cos(math.radians(degrees)), 500 * math.sin(math.radians(degrees))
    lines = [[(-500, 0), (0, 0), (500, 0)], [(-east, -north), (0, 0), (east, north)]]
    lines = [half for line in lines for half in (line[:2], line[1:])] if is_cut else lines
    network = site.network(*(site.line(str(number), *line) for number, line in enumerate(lines)))
    assert site.by_rail(network, (-east, -north), (east, north)) == pytest.approx(1000)
    assert site.by_rail(network, (-500, 0), (east, north)) is None


def test_a_crossing_marked_as_a_switch_is_a_slip(site):
    lines = site.line("a", (-500, 0), (500, 0)), site.line("b", (-480, -140), (0, 0), (480, 140))
    network = site.network(*lines, site.point(0, 0, railway="switch"))
    assert site.by_rail(network, (-500, 0), (480, 140)) == pytest.approx(1000)
    assert site.by_rail(network, (500, 0), (480, 140)) is None


@pytest.mark.parametrize(
    ("navigability", "there", "back"), [("both", 1, 1), ("AB", 1, 0), ("BA", 0, 1), ("none", 0, 0)]
)
def test_declared_navigability_overrules_the_geometry(site, navigability, there, back):
    lines = site.line("a", (-100, 0), (0, 0)), site.line("b", (0, 0), (100, 0))
    network = site.network(*lines, relation(site, "a", 1, "b", 0, navigability))
    assert list(network.successors(Leg("a", True))) == [Leg("b", True)] * there
    assert list(network.successors(Leg("b", False))) == [Leg("a", False)] * back


def test_a_declared_passage_that_turns_back_stays_closed_and_is_listed(site):
    lines = site.line("a", (0, 0), (100, 0)), site.line("b", (0, 0), (100, 8))
    network = site.network(*lines, relation(site, "a", 0, "b", 0, "both"))
    assert not list(network.passages())
    assert "would turn back" in messages(network, "relation")[0]


def test_a_near_miss_in_a_drawing_is_joined(site):
    network = site.network(site.line("a", (0, 0), (100, 0)), site.line("b", (200, 0), (100.4, 0.3)))
    assert network.successors(Leg("a", True)) == [Leg("b", False)]


def test_neighbouring_tracks_are_not_joined(site):
    network = site.network(site.line("a", (0, 0), (500, 0)), site.line("b", (0, 3), (500, 3)))
    assert site.by_rail(network, (0, 0), (500, 3)) is None
    assert not messages(network, "gap")


def test_gaps_stubs_and_islands_are_listed(site):
    lines = site.line("a", (0, 0), (500, 0)), site.line("b", (512, 0), (900, 0))
    network = site.network(*lines, site.point(0, 0, railway="buffer_stop"))
    assert [finding.message for finding in all_findings(network)] == [
        "a ends 12.0 m short of b",
        "b ends with no buffer stop",
        "b is part of 0.39 km of track that is not joined to the largest part",
    ]


def test_rails_drawn_past_a_buffer_stop_are_left_out(site):
    network = site.network(site.line("a", (0, 0), (510, 0)), site.point(500, 0, railway="buffer_stop"))
    (element,) = network.elements.values()
    assert element.length_m == pytest.approx(500)
    assert network.buffer_stops == {Leg(element.id, True)}


def test_a_turning_loop_leads_back_along_its_own_line(site):
    loop = [(200, 20), (240, 40), (270, 25), (280, 0), (270, -25), (240, -40), (200, -20), (100, 0)]
    network = site.network(site.line("tram", (0, 0), (100, 0), *loop))
    assert network.successors(Leg("tram:2", True)) == [Leg("tram:1", False)]


def test_brussels_has_the_same_passages_whether_declared_or_derived(data, site):
    document = json.loads((data / "brussels" / "network.geojson").read_text())
    lines = [feature for feature in document["features"] if feature["geometry"]["type"] == "LineString"]
    assert set(site.network(*lines).passages()) == set(site.network(*document["features"]).passages())
