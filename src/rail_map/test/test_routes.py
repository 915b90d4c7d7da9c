import math

import pytest

from rail_map.network import Leg, Place
from rail_map.routes import RouteEnd, distance_ahead, reach, route_along, routes_ahead

START = Place("main:1", 1500.0, True)


def test_every_route_ahead_says_how_it_ends(site):
    ends = {route.legs[-1].element: route.end for route in routes_ahead(site.junction(), START, 5000)}
    assert ends == {"main:2": RouteEnd.MAP_EDGE, "branch": RouteEnd.BUFFER_STOP}


def test_routes_stop_branching_at_the_horizon(site):
    (route,) = routes_ahead(site.junction(), START, 400)
    assert (route.end, route.length_m) == (RouteEnd.OPEN, pytest.approx(500))


def test_distance_is_only_ahead_and_within_the_horizon(site):
    network = site.junction()
    assert distance_ahead(network, START, "branch", 100) == pytest.approx(600)
    assert distance_ahead(network, START, "branch", 100, horizon_m=550) is None
    assert distance_ahead(network, START, "main:1", 1400) is None
    assert distance_ahead(network, START.reversed(), "main:1", 1400) == pytest.approx(100)


def test_a_given_route_is_followed_or_refused(site):
    network = site.junction()
    route = route_along(network, Place("branch", 100.0, False), [Leg("main:1", False)])
    assert route.place_at(300) == ("main:1", pytest.approx(1800), False)
    with pytest.raises(ValueError, match="cannot pass from branch to main:2"):
        route_along(network, Place("branch", 100.0, False), [Leg("main:2", True)])


def test_on_a_ring_a_point_behind_is_a_lap_ahead(site):
    circle = [(100 * math.cos(math.tau * i / 100), 100 * math.sin(math.tau * i / 100)) for i in range(101)]
    network, start = site.network(site.line("ring", *circle)), Place("ring", 50.0, True)
    assert distance_ahead(network, start, "ring", 40) == pytest.approx(network.elements["ring"].length_m - 10)
    assert len(list(reach(network, start))) == 2
