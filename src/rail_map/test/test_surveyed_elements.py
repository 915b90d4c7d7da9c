import dataclasses
import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from rail_common.errors import InputError
from rail_map.export import write_geojson
from rail_map.layers import Layers
from rail_map.loading import build_network, load_network
from rail_map.network import Network
from rail_map.store.writing import write_store
from rail_map.survey import Survey


def survey_of(element, gradient_sigma=0.001):
    """A climb of 10 per mille in a left-hand curve. No ride reached the last quarter."""
    offsets = np.linspace(0, element.length_m, 101)
    known = np.where(np.arange(101) <= 75, 1.0, np.nan)
    values = offsets / 2000, 1 / 2000, 0.01, 0.4, 0.5, 0.002, gradient_sigma, 5, 100, 1.5
    return Survey(offsets, *(known * value for value in values))


@pytest.fixture
def element(site):
    drawn = load_network(site.geojson(site.line("a", (0, 0), (1000, 0)))).elements["a"]
    return dataclasses.replace(drawn, survey=survey_of(drawn))


@pytest.fixture
def store(site, element):
    write_store(Layers(Network([element])), [], site.folder / "refined.gpkg")
    return site.folder / "refined.gpkg"


def test_a_survey_is_given_facing_either_way_and_only_where_rides_have_been(element):
    assert element.surveyed(205) == pytest.approx((0.1025, 1 / 2000, 0.01, 0.4, 0.5, 0.002, 0.001, 5))
    assert element.surveyed(205, forward=False)[:3] == pytest.approx((0.1025 - math.pi, -1 / 2000, -0.01))
    assert element.surveyed(900) is None
    assert element.part(100, 500, "part").surveyed(105) == pytest.approx(element.surveyed(205))


def test_a_brake_gets_the_learnt_gradient_less_its_doubt_both_ways(element):
    assert (element.profile.gradient(200), element.profile.gradient_sigma(200)) == pytest.approx((0.01, 0.001))
    assert element.profile.reduced_stretches(True)[0][2] == pytest.approx(0.0073)
    assert element.profile.reduced_stretches(False)[0][2] == pytest.approx(-0.0127)
    assert element.profile.reduced_stretches(True)[-1][2] is None


@pytest.mark.parametrize(("sigma", "expected"), [(0.001, 0.01), (0.004, 0.02)])
def test_only_a_well_learnt_gradient_overrules_a_declared_one(element, sigma, expected):
    declared = dataclasses.replace(element, gradients=((0, 1000, 0.02),), survey=survey_of(element, sigma))
    assert declared.profile.gradient(200) == pytest.approx(expected)


def test_a_survey_outlives_the_store_geojson_and_a_new_build(site, element, store):
    write_geojson(load_network(store), site.folder / "out.geojson")
    for network in (load_network(store), load_network(site.folder / "out.geojson"), build_network([store])):
        assert network.elements["a"].surveyed(205) == element.surveyed(205)
        assert network.elements["a"].surveyed(900) is None


def test_a_redrawn_element_loses_its_survey_and_says_so(site, element):
    redrawn = dataclasses.replace(element.part(0, 900, "a"), survey=element.survey)
    write_store(Layers(Network([redrawn])), [], site.folder / "edited.gpkg")
    network = load_network(site.folder / "edited.gpkg")
    assert network.elements["a"].survey is None
    assert "a was redrawn" in network.findings[0].message


def test_a_newer_survey_is_refused(store):
    with closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE rasbs_survey SET version = 2")
    with pytest.raises(InputError, match="survey of version 2"):
        load_network(store)


def test_the_last_releases_store_opens_unrefined(shared):
    network = load_network(shared / "released" / "e267201" / "brussels.gpkg")
    assert {element.surveyed(1.0) for element in network.elements.values()} == {None}
