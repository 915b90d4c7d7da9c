import pytest

from rail_map.queries import Locator


def test_locate_gives_line_kilometre_track_and_the_station_each_way(site):
    found = Locator(site.junction()).locate(*site.at(1700, 4))
    assert (found.line, found.kilometre, found.track) == ("7", pytest.approx(11.7), "1")
    assert (found.ahead, found.behind) == (("Zell", pytest.approx(1100)), ("Žďár", pytest.approx(1200)))


def test_a_siding_has_the_kilometre_beside_it_and_only_stations_that_can_be_reached(site):
    found = Locator(site.junction()).locate(*site.at(2500, 30))
    assert (found.rail.element, found.line, found.kilometre) == ("branch", "7", pytest.approx(12.5, abs=1e-3))
    assert (found.ahead, found.behind.name) == (None, "Žďár")


def test_distance_between_the_two_tracks_of_a_line_needs_no_crossover(site):
    network = site.network(site.line("a", (0, 0), (900, 0), ref="7"), site.line("b", (0, 4), (900, 4), ref="7"))
    assert site.by_rail(network, (100, 0), (800, 4)) == pytest.approx(700, abs=0.01)


def test_distance_follows_the_rails_round_a_bend(site):
    network = site.network(site.line("a", (0, 0), (1000, 0), (1000, 300), (0, 300)))
    assert site.by_rail(network, (0, 0), (0, 300)) == pytest.approx(2300, abs=0.1)
