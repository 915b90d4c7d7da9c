import dataclasses
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pyogrio.raw
import pytest

from rail_common.errors import InputError
from rail_map.export import write_geojson
from rail_map.inspection import all_findings
from rail_map.layers import Layers
from rail_map.loading import build_network, load_network
from rail_map.store.writing import write_store


@pytest.fixture
def store(site):
    network = site.junction()
    write_store(Layers(network), all_findings(network), site.folder / "a map?.gpkg")
    return site.folder / "a map?.gpkg"


def contents(network):
    elements = [
        [value.tolist() if isinstance(value, np.ndarray) else value for value in dataclasses.astuple(element)]
        for element in network.elements.values()
    ]
    return elements, set(network.passages()), network.stops, network.buffer_stops


def edit(store, statement):
    with closing(sqlite3.connect(store)) as database, database:
        database.execute(statement)


def test_the_store_reads_back_as_the_same_network(site, store):
    assert contents(load_network(store)) == contents(site.junction())
    assert all_findings(load_network(store)) == all_findings(site.junction())


def test_geojson_reads_back_as_the_same_network(site):
    write_geojson(site.junction(), site.folder / "out.geojson")
    assert contents(load_network(site.folder / "out.geojson")) == contents(site.junction())


def test_gdal_finds_each_layer_with_a_spatial_index(site, store):
    counts = {"micro_elements": 3, "meso_vertices": 6, "meso_edges": 5, "macro_vertices": 4, "macro_edges": 3}
    for layer, count in counts.items():
        about = pyogrio.read_info(store, layer=layer)
        assert (about["features"], about["crs"]) == (count, "EPSG:4326")
        assert about["capabilities"]["fast_spatial_filter"]
    box = (*site.at(2500, 20)[::-1], *site.at(2600, 40)[::-1])
    assert list(pyogrio.raw.read(store, layer="micro_elements", bbox=box, columns=["id"])[3][0]) == ["branch"]


def test_a_store_can_be_added_to(site, store):
    network = build_network([store, site.geojson(site.line("more", (3000, 0), (4000, 0)))])
    assert site.by_rail(network, (0, 0), (4000, 0)) == pytest.approx(4000)


def test_a_newer_store_is_refused(store):
    edit(store, "UPDATE rasbs_map SET version = 2")
    with pytest.raises(InputError, match="version 2, and this RASBS reads version 1"):
        load_network(store)


def test_a_store_that_lost_an_element_is_refused(store):
    edit(store, "DELETE FROM micro_elements WHERE id = 'branch'")
    with pytest.raises(InputError, match="the element branch is gone"):
        load_network(store)


def test_a_store_cut_short_is_refused(store):
    store.write_bytes(store.read_bytes()[:50_000])
    with pytest.raises(InputError, match="damaged"):
        load_network(store)
