import math

import numpy as np
import pytest
import shapely


def test_candidates_rank_by_metres_to_the_rail_not_by_bounding_box(site):
    network = site.network(
        site.line("diagonal", (-500, -470), (500, 530)),
        site.line("round", (-400, 40), (40, 40), (40, -400)),
        site.line("near", (-50, 3), (50, 3)),
    )
    found = [(hit.element, round(hit.distance_m)) for hit in network.nearby(*site.at(0, 0), 50)]
    assert found == [("near", 3), ("diagonal", 21), ("round", 40)]


def test_it_finds_what_a_search_of_everything_finds(site):
    random = np.random.default_rng(3)
    lines = {f"t{n}": random.normal(10, 20, (n + 2, 2)).cumsum(axis=0) + np.array([0, 9 * n]) for n in range(30)}
    network = site.network(*(site.line(f"way/{name}", *points) for name, points in lines.items()))
    for east, north in random.uniform(0, 400, (100, 2)):
        distances = {name: shapely.LineString(p).distance(shapely.Point(east, north)) for name, p in lines.items()}
        found = {
            hit.element[4:].split(":")[0]: hit.distance_m for hit in network.nearby(*site.at(east, north), 40)[::-1]
        }
        assert found == pytest.approx({name: d for name, d in distances.items() if d <= 40}, abs=0.02)


def test_a_position_that_is_not_finite_is_near_nothing(site):
    network = site.junction()
    assert network.nearby(math.nan, 15.0, 100) == network.nearby(*site.at(0, 0), math.nan) == []
    with pytest.raises(ValueError, match="not a position"):
        network.nearest(50.0, math.inf)


def test_the_nearest_track_is_found_from_the_other_side_of_the_earth(site):
    assert site.junction().nearest(-50.0, -165.0).distance_m > 1e7
