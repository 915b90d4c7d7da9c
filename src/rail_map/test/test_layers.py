import math
from collections import Counter

import pytest

from rail_map.layers import Layers
from rail_map.network import Place


@pytest.fixture
def layers(site):
    """A line drawn in pieces and both ways, with a halt, and a station on a passing loop."""
    return Layers(
        site.network(
            site.line("a", (0, 0), (1000, 0)),
            site.line("b", (2000, 0), (1000, 0)),
            site.line("c", (2000, 0), (5000, 0)),
            site.line("loop", (3000, 0), (3050, 5), (3450, 5), (3500, 0)),
            site.point(1400, 0, railway="stop", name="Halt"),
            site.point(1480, 0, railway="stop", name="Halt"),
            site.point(3250, 20, railway="station", name="Town"),
        )
    )


def test_the_macro_layer_has_only_junctions_and_ends(layers):
    assert Counter(vertex.kind for vertex in layers.macro.vertices) == {"junction": 2, "end": 2}
    assert sorted(round(edge.length_m) for edge in layers.macro.edges) == [500, 500, 1500, 3000]
    assert sorted(len(layers.macro.edges_at(vertex.id)) for vertex in layers.macro.vertices) == [1, 1, 3, 3]


def test_the_meso_layer_divides_macro_edges_at_each_station_track(layers):
    assert sorted(vertex.name for vertex in layers.meso.vertices if vertex.name) == ["Halt", "Town", "Town"]
    for edge in layers.macro.edges:
        parts = [part for part in layers.meso.edges if part.macro_edge == edge.id]
        assert (parts[0].start, parts[-1].end) == (edge.start, edge.end)
        assert sum(span.length_m for part in parts for span in part.spans) == pytest.approx(edge.length_m)


def test_a_place_is_found_in_each_layer(layers):
    place = Place("b", 800.0, False)  # 1200 m from the west end, facing east
    assert layers.macro.locate(place)[1:] == (pytest.approx(1200), True)
    edge, along_m, forward = layers.meso.locate(place)
    assert (layers.meso.vertices[edge.end].name, edge.length_m - along_m, forward) == ("Halt", pytest.approx(200), True)


def test_a_ring_with_no_junction_is_one_edge(site):
    circle = [(100 * math.cos(math.tau * i / 40), 100 * math.sin(math.tau * i / 40)) for i in range(41)]
    (edge,) = Layers(site.network(site.line("a", *circle[:21]), site.line("b", *circle[20:]))).meso.edges
    assert (edge.start, edge.length_m) == (edge.end, pytest.approx(628, abs=1))
