"""No latitude or longitude is special."""

import numpy as np
import pytest
from pyproj import Geod

from rail_map.draft import Draft
from rail_map.geodesy import east_north, moved
from rail_map.importers.survey import Run, add_surveyed_lines
from rail_map.layers import Layers
from rail_map.loading import load_network
from rail_map.store.writing import write_store

GEOD = Geod(ellps="WGS84")


def geodesic_m(one, other):
    return GEOD.inv(*one[::-1], *other[::-1])[2]


def test_local_metres_agree_with_the_ellipsoid(awkward_site):
    there = moved(*awkward_site.origin, 3000, 4000)
    assert geodesic_m(awkward_site.origin, there) == pytest.approx(5000, abs=0.02)
    assert east_north(*awkward_site.origin, *there) == pytest.approx((3000, 4000), abs=0.01)


def test_track_is_joined_stored_found_and_measured(awkward_site):
    site = awkward_site
    built = site.network(site.line("a", (0, 0), (2000, 1500)), site.line("b", (2000, 1500), (4000, 3000)))
    write_store(Layers(built), [], site.folder / "map.gpkg")
    network = load_network(site.folder / "map.gpkg")
    assert site.by_rail(network, (0, 0), (4000, 3000)) == pytest.approx(5000, abs=0.05)
    for offset_m in range(100, 2500, 100):
        beside = moved(*network.elements["a"].point(offset_m)[:2], -3, 4)
        assert network.nearby(*beside, 10) == [("a", pytest.approx(offset_m, abs=0.5), pytest.approx(5, abs=0.01))]


def test_posts_draw_a_line(awkward_site):
    rows = [(80 * step + side, 60 * step, step / 10) for step in range(41) for side in (-2, 2)]
    network = awkward_site.posts("km", rows)
    assert awkward_site.by_rail(network, (0, 0), (3200, 2400)) == pytest.approx(4000, abs=0.1)


def test_a_run_draws_a_line(awkward_site):
    draft = Draft()
    add_surveyed_lines(draft, [Run("run", *np.transpose([awkward_site.at(8 * i, 6 * i) for i in range(401)]))])
    assert [element.length_m for element in draft.elements] == [pytest.approx(4000, abs=1)]


def test_a_line_across_a_country_has_its_length_on_the_ellipsoid(site):
    vertices = [(5.0, 45.0), *GEOD.npts(5.0, 45.0, 25.0, 55.0, 2000), (25.0, 55.0)]
    network = site.network({"geometry": {"type": "LineString", "coordinates": vertices}})
    assert network.elements["track-1"].length_m == pytest.approx(geodesic_m((45, 5), (55, 25)), abs=0.01)
