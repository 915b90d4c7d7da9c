import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rail_common.errors import InputError
from rail_map.layers import Layers
from rail_map.loading import build_network, load_network
from rail_map.network import Place
from rail_map.queries import Locator
from rail_map.routes import reach

HEADER = "km,section,track,switch"
DOUBLE = {"1": 0.0, "2": 4.5}


def straight(first, last, *cells, north=0.0):
    """Hectometre posts eastward."""
    return [(100 * step, north, step / 10, *cells) for step in range(first, last + 1)]


def section(name, first, last, tracks, switch=""):
    return [row for track, north in tracks.items() for row in straight(first, last, name, track, switch, north=north)]


def kinds(network):
    return sorted(finding.kind for finding in network.findings)


def test_bare_posts_in_any_order_give_a_line_each(site):
    network = site.posts("km,line", straight(0, 10, "A")[::-1] + straight(3, 8, "B", north=500))
    lengths = {element.line: round(element.length_m) for element in network.elements.values()}
    assert lengths == {"A": 1000, "B": 500}
    assert Locator(network).locate(*site.at(450, 500))[1:3] == ("B", pytest.approx(0.45, abs=1e-3))


def test_the_line_between_posts_follows_the_curve_not_the_chord(site):
    def on_circle(run_m):
        return 400 * math.sin(run_m / 400), 400 * (1 - math.cos(run_m / 400))

    network = site.posts("km", [(*on_circle(run_m), run_m / 1000) for run_m in range(0, 1201, 200)])
    assert network.nearest(*site.at(*on_circle(500))).distance_m < 1  # the chord is 12 m off
    assert network.elements["line"].length_m == pytest.approx(1200, abs=3)


def test_odd_posts_are_read_and_unreadable_ones_listed_by_line(site):
    says = ["-0.2", "0", '"0,2"', "0.7 -1.3", "", "0.8"]
    network = site.posts("km", [(200 * step, 0, value) for step, value in enumerate(says)])
    assert [finding.message[:17] for finding in network.findings] == ["posts.csv, line 5", "posts.csv, line 6"]
    assert [post.kilometre for post in network.elements["line"].posts] == [-0.2, 0, 0.2, 0.8]


@pytest.mark.parametrize("no", ["", "no", "0", "0.0", "FALSE", "FALSCH", "ne", "NaN"])
def test_tracks_stay_apart_however_the_table_says_that_they_have_no_switch(site, no):
    network = site.posts(HEADER, section("open", 0, 5, DOUBLE, switch=no))
    assert [element.tracks for element in network.elements.values()] == [1, 1]


def test_posts_out_of_order_are_listed_and_put_no_kink_in_the_line(site):
    says = [0.0, 0.2, 0.6, 0.4, 0.8, 1.0, 0.25, 1.4]
    network = site.posts("km", [(200 * step, 0, value) for step, value in enumerate(says)])
    assert kinds(network) == ["post out of order"] * 3
    assert network.elements["line"].length_m == pytest.approx(1400, abs=0.1)


def test_a_jump_in_the_kilometres_does_not_break_the_line(site):
    network = site.posts("km", [(east, north, km + 5 * (east > 500)) for east, north, km in straight(0, 10)])
    assert kinds(network) == ["kilometre jump"]
    assert site.by_rail(network, (0, 0), (1000, 0)) == pytest.approx(1000)


def test_a_long_stretch_without_posts_is_called_a_guess_and_a_very_long_one_left_open(site):
    network = site.posts("km", straight(0, 3) + straight(33, 36) + straight(200, 203))
    assert kinds(network) == ["posts far apart"]
    assert site.by_rail(network, (0, 0), (3600, 0)) == pytest.approx(3600)
    assert site.by_rail(network, (0, 0), (20_300, 0)) is None


def test_posts_in_another_unit_are_drawn_and_queried(site):
    network = site.posts("km", [(1609.344 * step / 4, 0, step / 4) for step in range(9)])
    assert network.elements["line"].length_m == pytest.approx(3218.7, abs=0.1)
    assert "1609 m apart for each kilometre" in network.findings[0].message


def test_gradient_speed_and_tunnel_hold_to_the_next_post(site):
    rows = straight(0, 1, -12, 72, "") + straight(2, 4, "", 36, "yes")
    element = site.posts("km,gradient_permille,speed_kmh,tunnel", rows).elements["line"]
    found = [(element.profile.gradient(at), element.speed_limit_mps(at), element.in_tunnel(at)) for at in (190, 210)]
    assert found == [(-0.012, 20, False), (None, 10, True)]


def test_posts_beside_mapped_track_give_it_kilometres_and_draw_nothing(site):
    network = site.posts("km", straight(2, 8, north=3), site.geojson(site.line("a", (0, 0), (1000, 0))))
    assert [(name, e.kilometre(500)) for name, e in network.elements.items()] == [("a", pytest.approx(0.5))]


def test_a_station_with_switches_becomes_one_substitute_rail(site):
    station = section("S", 6, 10, {"1": 0, "2": 4.5, "3": 9}, "yes")
    network = site.posts(HEADER, section("W", 0, 5, DOUBLE) + station + section("E", 11, 16, DOUBLE))
    assert {name: e.tracks for name, e in network.elements.items() if "~" not in name} == (
        {"W/1": 1, "W/2": 1, "S": 3, "E/1": 1, "E/2": 1}
    )
    assert network.nearest(*site.at(800, 4.5)).distance_m < 0.01
    for start in ("W/1", "W/2"):
        assert {"E/1", "E/2"} <= reachable(network, start)
    assert "W/2" not in reachable(network, "W/1")


def test_a_halt_without_switches_keeps_its_tracks_apart(site):
    rows = section("W", 0, 5, DOUBLE) + section("S", 6, 8, {"1": 4.5, "2": 0}) + section("E", 9, 14, DOUBLE)
    assert {name for name in reachable(site.posts(HEADER, rows), "W/1") if "~" not in name} == {"W/1", "S/2", "E/1"}


@pytest.mark.parametrize("last", [6, 7], ids=["one post", "two posts"])
def test_a_crossover_leads_from_either_track_to_either_but_not_back(site, last):
    rows = section("W", 0, 5, DOUBLE) + section("X", 6, last, DOUBLE, "yes") + section("E", last + 1, 14, DOUBLE)
    assert {name for name in reachable(site.posts(HEADER, rows), "W/2") if "/" in name and "~" not in name} == (
        {"W/2", "E/1", "E/2"}
    )


def test_sections_may_both_list_the_post_at_their_border(site):
    rows = section("W", 0, 5, DOUBLE) + section("S", 5, 9, DOUBLE, "yes") + section("E", 9, 14, {"1": 0})
    assert site.by_rail(site.posts(HEADER, rows), (0, 4.5), (1400, 0)) == pytest.approx(1400, abs=0.2)


def test_a_folder_of_the_three_tables_gives_a_junction_station_with_a_branch_that_counts_toward_it(site):
    branch = [(1000 + 96 * step, 28 * step, 20 - step / 10, "B", "1", "") for step in range(1, 6)]
    main = section("W", 0, 5, {"1": 0}) + section("S", 6, 10, DOUBLE) + section("E", 11, 16, {"1": 0})
    site.table("posts.csv", "km,TUDU,track,switch", main + branch)
    site.file("sections.csv", "TUDU,line,switch,next\nW,010,,\nS,010,yes,B Q\nE,010,,\nB,020,,\n")
    site.file("stations.csv", "name,TUDU,km\nTown,S,0.7\nTerminus,B,\n")
    network = load_network(site.folder)
    assert site.by_rail(network, (0, 0), (1480, 140)) == pytest.approx(1500, abs=2)
    assert site.by_rail(network, (1600, 0), (1480, 140)) is None
    found = Locator(network).locate(*site.at(1384, 112))
    assert (found.line, found.kilometre, found.ahead.name) == ("020", pytest.approx(19.6, abs=1e-3), "Terminus")
    assert Locator(network).locate(*site.at(0, 0)).ahead == ("Town", pytest.approx(700, abs=0.1))
    assert sorted(vertex.kind for vertex in Layers(network).meso.vertices) == [
        *["end"] * 3,
        "junction",
        *["station"] * 2,
    ]
    assert [finding.message for finding in network.findings] == ["section S is next to Q, which is not listed"]


def test_a_map_among_a_folders_tables_is_not_passed_over(site):
    site.table("posts.csv", "km", straight(0, 5))
    site.geojson(site.line("a", (0, 0), (500, 0)))
    with pytest.raises(InputError, match="name the files"):
        load_network(site.folder)


def test_stations_are_placed_by_kilometre_or_by_position(site):
    by_position = site.table("halts.csv", "name,km", [(800, 20, "Upper", 0.8)])
    network = site.posts(
        "km,line", straight(0, 10, "A"), site.file("a.csv", "name,line,km\nLower,A,0.25\n"), by_position
    )
    assert [(stop.name, round(stop.offset_m)) for stop in network.stops] == [("Lower", 250), ("Upper", 800)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore::rail_common.text.EncodingGuessWarning")
def test_a_table_is_read_as_a_spreadsheet_saves_it(site, encoding):
    rows = [f"Süd;{km};{lat};{lon}".replace(".", ",") for km, lat, lon in [(1.0, 50.0, 15.0), (1.125, 50.001125, 15.0)]]
    (site.folder / "p.csv").write_bytes(
        "\r\n".join(["Posts 2024", "", "Line;KM;Lat;LON", *rows, ";;;"]).encode(encoding)
    )
    assert [post.kilometre for post in load_network(site.folder / "p.csv").elements["Süd"].posts] == [1.0, 1.125]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("km,lat,lon\n0,139.1,35.0\n0.1,139.101,35.0\n", "line 2: .* look swapped"),
        ("km,lat,lon\n0,5650000,700000\n", "line 2: .* projected"),
        ("km,x,y\n0,700000,5650000\n", "projected coordinates must be converted"),
        ("km,lat,lon,speed_kmh\n0,50,15,80\n0.1,50.0009,15,slow\n", "line 3: speed_kmh is 'slow'"),
        ("km,lat,lon\n", "a header but no rows"),
        ("km,lat,lon\n0,50,15\n", "two posts of one line"),
        ("lat,lon\n50,15\n", "no column kilometre"),
        ("time,lat,lon\n0,50,15\n", "is a recording"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_with_the_cause(site, text, cause):
    with pytest.raises(InputError, match=cause):
        build_network([site.file("table.csv", text)])


@given(
    st.lists(
        st.tuples(
            st.sampled_from(range(0, 700, 100)),
            st.sampled_from([0, 4.5, 100]),
            st.sampled_from([0, 0.1, 0.2, 0.3, 0.4, 0.6, 5, ""]),
            st.sampled_from(["", "A", "B", "C"]),
            st.sampled_from(["", "1"]),
            st.sampled_from(["", "yes"]),
        ),
        min_size=4,
        max_size=25,
    )
)
def test_any_table_of_posts_gives_sound_track_or_a_refusal(site, rows):
    with suppress(InputError):
        layers = Layers(site.posts(HEADER, rows))
        lengths = [element.length_m for element in layers.micro.elements.values()]
        assert min(lengths) > 0
        assert sum(edge.length_m for edge in layers.meso.edges) == pytest.approx(sum(lengths))


def reachable(network, start):
    return {step.leg.element for way in (True, False) for step in reach(network, Place(start, 0.0, way))}
