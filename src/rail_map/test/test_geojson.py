import json
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pyogrio.raw
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from rail_common.errors import InputError
from rail_map.inspection import all_findings
from rail_map.layers import Layers
from rail_map.loading import build_network, load_network
from rail_map.store.writing import write_store

UTM = [[500_000.0, 5_540_000.0], [501_000.0, 5_540_000.0]]
UTM_M = 1000 / 0.9996  # on the zone's central meridian


def bare(coordinates, **properties):
    return {"properties": properties, "geometry": {"type": "LineString", "coordinates": coordinates}}


def test_tags_give_speeds_tunnels_and_gradients(site):
    tags = {"maxspeed": "50 mph", "maxspeed:backward": "36", "tunnel": "yes", "incline": "-12‰"}
    element = site.network(site.line("a", (0, 0), (100, 0), **tags)).elements["a"]
    assert [element.speed_limit_mps(50, way) for way in (True, False)] == pytest.approx([22.352, 10])
    assert (element.in_tunnel(50), element.profile.gradient(50)) == (True, -0.012)


def test_platforms_roads_and_lifted_lines_are_not_track(site):
    others = [{"railway": "platform"}, {"railway": "abandoned"}, {"highway": "service"}]
    lines = [site.line(str(n), (0, 9 * n), (99, 9 * n), **tags) for n, tags in enumerate([{}, *others])]
    assert list(site.network(*lines).elements) == ["0"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore::rail_common.text.EncodingGuessWarning")
def test_it_is_read_in_any_encoding_and_under_any_name(site, encoding):
    text = json.dumps(site.line("Süd", (0, 0), (100, 0)), ensure_ascii=False, indent=1).replace("\n", "\r\n")
    (site.folder / "map.txt").write_bytes(text.encode(encoding))
    assert list(load_network(site.folder / "map.txt").elements) == ["Süd"]


def test_a_named_coordinate_system_is_converted(site):
    path = site.geojson(bare(UTM), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}})
    assert load_network(path).elements["track-1"].length_m == pytest.approx(UTM_M, abs=0.01)


@pytest.mark.parametrize("name", ["track.gpkg", "track.shp"])
def test_a_gis_file_is_read_like_geojson(site, name):
    columns = [np.array(["a"], dtype=object), np.array([np.nan])]
    shapes = shapely.to_wkb([shapely.LineString(UTM)])
    pyogrio.raw.write(site.folder / name, shapes, columns, ["ID", "ref"], geometry_type="LineString", crs="EPSG:32633")
    element = load_network(site.folder / name).elements["a"]
    assert (element.length_m, element.line) == (pytest.approx(UTM_M, abs=0.01), "")


def test_several_sources_are_joined(site):
    paths = [site.geojson(site.line(None, (east, 0), (east + 100, 0))) for east in (0, 100)]
    assert site.by_rail(build_network(paths), (0, 0), (200, 0)) == pytest.approx(200)


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([], "has no track"),
        ([bare(UTM)], "feature 1: .* projected"),
        ([bare([[35.0, 139.0], [35.1, 139.0]])], "feature 1: .* look swapped"),
        ([bare([[15, "north"], [15, 50]])], "pairs of numbers"),
        ([bare([[15, 50], [15, 51]], id=1)] * 2, "feature 2: the id 1 is used twice"),
        ([bare([[15, 50], [15, 51]], speed_limits=[[0, 9, -1, None]])], "must be above 0"),
        ([{"properties": {"navigability": "both", "netelementA": "x"}}], "'x', which is not the id of any track"),
    ],
)
def test_a_map_that_cannot_be_used_is_refused_with_the_cause(site, features, cause):
    with pytest.raises(InputError, match=cause):
        site.network(*features)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ('{"features":\n[}', "line 2: is not valid JSON"),
        ("[1]", "is not GeoJSON"),
        ('{"features":' + "[" * 100_000, "nest"),
        ('{"features": [], "rasbs_map_version": 2}', "version 2"),
    ],
    ids=["empty", "broken", "other JSON", "nested", "newer"],
)
def test_a_file_that_is_no_map_is_refused_with_the_cause(site, text, cause):
    with pytest.raises(InputError, match=cause):
        load_network(site.file("map.geojson", text))


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from([10**400, "a", "1", "both", "stop", "5%"]),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=6,
)
KEYS = "id railway maxspeed incline length posts tunnels gradients speed_limits navigability element offset_m tags"
VERTICES = st.lists(st.sampled_from([15, 15.001, 15.002]), min_size=2, max_size=3)
FEATURES = st.fixed_dictionaries(
    {
        "properties": st.dictionaries(st.sampled_from(KEYS.split()), JUNK, max_size=2),
        "geometry": st.fixed_dictionaries(
            {"type": st.just("LineString"), "coordinates": st.lists(VERTICES, max_size=5)}
        )
        | st.fixed_dictionaries(
            {"type": st.sampled_from(["Point", "MultiLineString"]), "coordinates": VERTICES | JUNK}
        ),
    }
)


@settings(max_examples=120)
@given(st.lists(FEATURES, max_size=5))
def test_any_features_give_a_sound_network_or_a_refusal(site, features):
    with suppress(InputError):
        network = site.network(site.line("sure", (0, 0), (99, 0)), *features)
        assert all(element.length_m > 0 for element in network.elements.values())
        assert sum(edge.length_m for edge in Layers(network).meso.edges) == pytest.approx(
            sum(element.length_m for element in network.elements.values())
        )
        assert any(finding.kind == "stub" for finding in all_findings(network))


def test_opening_geojson_or_a_store_imports_nothing_heavy(site):
    source = site.geojson(site.line("a", (0, 0), (100, 0)))
    write_store(Layers(load_network(source)), [], site.folder / "map.gpkg")
    script = "import sys, rail_map.loading as m; [*map(m.load_network, sys.argv[1:])]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, source, site.folder / "map.gpkg"], text=True)
    assert not {"scipy", "numba", "osmium", "pyogrio", "pandas"} & set(loaded.split())
