import zipfile

import pytest

from rail_common.errors import InputError
from rail_map.itinerary import JourneyPlanner
from rail_map.journey import Journey, read_journey, read_journeys
from rail_map.loading import load_network
from rail_map.network import Leg, Place
from rail_map.through import through_leg, through_leg_before


@pytest.fixture
def line(site):
    """Alder, then Birch with a loop, then Cedar on a second loop only, then Elm."""
    return site.network(
        site.line("a", (0, 0), (1000, 0)),
        site.line("b", (1000, 0), (1600, 0)),
        site.line("b-loop", (1000, 0), (1060, 6), (1540, 6), (1600, 0), service="siding"),
        site.line("c", (1600, 0), (2400, 0)),
        site.line("d", (2400, 0), (3000, 0)),
        site.line("d-loop", (2400, 0), (2460, 6), (2940, 6), (3000, 0)),
        site.line("e", (3000, 0), (4000, 0)),
        site.point(200, 0, railway="stop", name="Alder"),
        site.point(1300, 0, railway="stop", name="Birch"),
        site.point(1300, 6, railway="stop", name="Birch"),
        site.point(2700, 6, railway="stop", name="Cedar"),
        site.point(3800, 0, railway="stop", name="Elm"),
    )


def planned(network, calls=(), route=(), start=None):
    itinerary = JourneyPlanner(network, Journey("R 1", calls, route)).plan(start)
    return itinerary and ([leg.element for leg in itinerary.legs], [call.name for call in itinerary.calls])


def test_the_best_way_keeps_to_the_main_line_unless_a_call_lies_off_it(line):
    assert planned(line, ("Alder", "Birch", "Elm"))[0] == ["a", "b", "c", "d", "e"]
    assert planned(line, ("elm", " CEDAR", "Alder")) == (["e", "d-loop", "c", "b", "a"], ["Elm", "Cedar", "Alder"])


def test_the_way_leads_from_the_train_to_the_calls_that_lie_ahead(line):
    calls = ("Birch", "Elm")
    assert planned(line, calls, start=Place("a", 10, True)) == (["a", "b", "c", "d", "e"], ["Birch", "Elm"])
    assert planned(line, calls, start=Place("b-loop", 10, True)) == (["b-loop", "c", "d", "e"], ["Birch", "Elm"])
    assert planned(line, calls, start=Place("c", 10, True)) == (["c", "d", "e"], ["Elm"])
    assert planned(line, calls, start=Place("e", 990, False)) is None


def test_a_stated_route_is_kept_and_its_calls_lie_on_it(line):
    itinerary = JourneyPlanner(line, Journey("R 1", ("Birch",), ("c", "b-loop", "a"))).plan()
    assert itinerary.legs == (Leg("c", False), Leg("b-loop", False), Leg("a", False))
    assert itinerary.calls[0].place.leg == Leg("b-loop", False)


def test_the_stops_file_goes_before_the_map(line):
    planner = JourneyPlanner(line, Journey("R 1", ("Alder", "Birch")), {"Birch": [Place("b-loop", 100, True)]})
    assert planner.plan().calls[1].place == Place("b-loop", 100, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("calls:\n- Alder\n- Brich", "line 4: journey R 1 calls at Brich, which is not in .*did you mean Birch"),
        ("calls: [Alder, Elm, Birch]", "line 2: journey R 1 cannot be driven: no track leads on from Elm to Birch"),
        ("route: [a, x]", "line 2: journey R 1 runs over x, which is not an element"),
        ("route: [a, c]", "cannot be driven: no train can run on from a to c"),
        ("route: [b, b-loop]", "cannot be driven: no train can run on from b to b-loop"),
        ("route: [c, d, e]\ncalls: [Cedar]", "line 3: .* its route does not pass Cedar$"),
        ("route: [a, b]\ncalls: [Birch, Alder]", "its route does not pass Alder after Birch"),
        ("cals: [Alder]", "unknown setting cals; did you mean calls"),
        ("calls: Alder", "calls is 'Alder', but must be a list"),
        ("version: 2", "has version 2"),
        ("", "has neither calls nor a route"),
    ],
)
def test_a_bad_journey_gets_one_clear_message(site, line, text, message):
    with pytest.raises(InputError, match=f"r1.yaml.*{message}"):
        JourneyPlanner(line, read_journey(site.file("r1.yaml", f"name: R 1\n{text}\n")))


def test_a_folder_gives_its_journeys_by_name(site):
    site.file("one.yaml", "version: 1\nname: 101\ncalls: []")
    site.file("two.yml", "route: [7, a]")
    assert read_journeys(site.folder) == {"101": Journey("101"), "two": Journey("two", (), ("7", "a"))}
    with pytest.raises(InputError, match="holds 2 journeys; name one"):
        read_journey(site.folder)
    site.file("three.yaml", "name: two\ncalls: []")
    with pytest.raises(InputError, match="journey two is also in"):
        read_journeys(site.folder)


@pytest.fixture
def feed(site):
    stops = [("s1", "Alder", 200), ("s2", "Birch (Main St)", 1250), ("s3", "Dell", 2000), ("s4", "Elm", 3800)]
    rows = [",".join(map(str, (stop, name, *site.at(east, 12)))) for stop, name, east in stops]
    site.file("stops.txt", "\n".join(["\ufeffstop_id,stop_name,stop_lat,stop_lon", *rows]))
    site.file("routes.txt", "route_id,route_type\nrail,106\nbus,3\n")
    site.file("trips.txt", "route_id,trip_id,trip_short_name\nrail,t1,R 101\nrail,t2,\nbus,t3,B 7\n")
    calls = "t1,s3,10,,\nt1,s1,1,,\nt1,s2,2,,\nt2,s4,1,,\nt2,s2,2,1,1\nt2,s1,3,1,0\nt3,s1,1,,\n"
    site.file("stop_times.txt", f"trip_id,stop_id,stop_sequence,pickup_type,drop_off_type\n{calls}")
    with zipfile.ZipFile(site.folder / "feed.zip", "w") as archive:
        for table in site.folder.glob("*.txt"):
            archive.write(table, f"gtfs/{table.name}")
    return site.folder


def test_a_gtfs_feed_gives_its_rail_trips_with_the_stops_that_they_serve(feed, line):
    journeys = read_journeys(feed)
    assert journeys == read_journeys(feed / "feed.zip")
    assert {name: journey.calls for name, journey in journeys.items()} == {
        "R 101": ("Alder", "Birch (Main St)", "Dell"),
        "t2": ("Elm", "Alder"),
    }
    _, birch, dell = JourneyPlanner(line, journeys["R 101"]).plan().calls
    assert birch == ("Birch", ("b", pytest.approx(300, abs=0.1), True))
    assert dell == ("Dell", ("c", pytest.approx(400, abs=0.1), True))


def test_a_damaged_feed_is_refused_with_file_and_line(feed):
    with zipfile.ZipFile(feed / "bad.zip", "w") as archive:
        archive.writestr("stop_times.txt", "trip_id,stop_id,stop_sequence\nt1,s9,1\n")
        for name in ("stops.txt", "trips.txt"):
            archive.write(feed / name, name)
    with pytest.raises(InputError, match=r"bad.zip/stop_times.txt, line 2: stop_id is 's9'"):
        read_journeys(feed / "bad.zip")
    (feed / "cut.zip").write_bytes((feed / "feed.zip").read_bytes()[:200])
    with pytest.raises(InputError, match=r"cut.zip: .* damaged or cut short"):
        read_journeys(feed / "cut.zip")


def test_the_through_route_is_the_running_line_that_runs_on_and_then_the_straightest(site, line):
    assert through_leg(line, Leg("c", True)) == Leg("d", True)
    assert through_leg_before(line, Leg("e", True)) == Leg("d", True)
    for straight in ({"service": "siding"}, {}):
        fork = site.network(
            site.line("in", (0, 0), (500, 0)),
            site.line("straight", (500, 0), (600, 0), **straight),
            site.line("curved", (500, 0), (600, 12), (2000, 12)),
            *([] if straight else [site.point(600, 0, railway="buffer_stop")]),
        )
        assert through_leg(fork, Leg("in", True)) == Leg("curved", True)


def test_calls_in_the_wrong_order_are_not_joined_the_long_way_round(data):
    network = load_network(data / "osm" / "erfurt-halle.osm.pbf")
    legs = JourneyPlanner(network, Journey("RE", ("Erfurt Hbf", "Weimar", "Apolda"))).plan().legs
    assert not any(network.elements[leg.element].service for leg in legs)
    with pytest.raises(InputError, match=r"no track leads on from Apolda to Weimar.*state the route"):
        JourneyPlanner(network, Journey("RE", ("Erfurt Hbf", "Apolda", "Weimar")))
