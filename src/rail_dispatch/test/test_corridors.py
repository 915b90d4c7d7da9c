import pytest

from rail_dispatch.corridors import Corridors
from rail_map.network import Place


def test_a_loop_lies_in_a_lane_beside_its_line_and_a_branch_has_a_corridor_of_its_own(network):
    corridors = Corridors(network)
    west, main, loop, branch = (corridors.spot(Place(name, 300.0, True)) for name in ("west", "main", "loop", "branch"))
    assert west.corridor == main.corridor == loop.corridor != branch.corridor
    assert (main.along_m, main.lane, main.onward) == (pytest.approx(3300), 0, True)
    assert (loop.along_m, loop.lane) == (pytest.approx(3300, abs=1), 1)
    line = corridors.all[main.corridor]
    assert (line.name, line.branches) == ("Birch – Holly", [(pytest.approx(8000), 0, -1, -1)])
    assert corridors.placings.keys() == network.elements.keys()
