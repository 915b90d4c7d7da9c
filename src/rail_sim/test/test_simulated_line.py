import numpy as np
import pytest

from rail_common.errors import InputError
from rail_map.export import write_geojson
from rail_sim.world import World

LOOP = {"side_tracks": [{"name": "loop", "from_m": 400, "to_m": 900, "switches": "both"}]}


def beside_m(world, distances_m):
    """From the true rails to the map."""
    pose = world.route.pose(np.array(distances_m, dtype=float))
    return [world.network.nearest(*place).distance_m for place in zip(pose.latitude, pose.longitude, strict=True)]


@pytest.mark.parametrize("start", [{}, {"latitude": -0.001, "longitude": 179.995}, {"latitude": 78}])
def test_the_line_has_its_length_and_turn_anywhere_on_earth(scenario, start):
    world = World(scenario(line=start), 0)
    assert world.route.length_m == pytest.approx(1200, abs=0.01)
    assert np.diff(world.route.pose(np.array([0.0, 1200.0])).yaw_rad)[0] == pytest.approx(300 / 400, abs=1e-3)
    assert max(beside_m(world, range(0, 1200, 97))) < 0.02


def test_a_train_can_be_routed_over_a_loop(scenario):
    world = World(scenario(line=LOOP | {"via": ["loop"]}), 0)
    assert [leg.element for leg in world.route.legs] == ["main.1", "loop", "main.3"]
    pose = world.route.pose(np.array([650.0]))
    found = world.network.nearby(pose.latitude[0], pose.longitude[0], 10)
    assert [(each.element, round(each.distance_m, 1)) for each in found] == [("loop", 0), ("main.2", 4.5)]


def test_survey_error_moves_the_map_and_not_the_train(scenario):
    exact, rough = World(scenario(), 0), World(scenario(map={"error_m": 2, "error_length_m": 50}), 0)
    assert rough.advance(50) == exact.advance(50)
    assert 0.7 < np.sqrt(np.mean(np.square(beside_m(rough, range(20, 1200, 20))))) < 4


def test_a_map_error_displaces_only_its_stretch(scenario):
    fault = {"kind": "map_error", "size": 6, "axis": "left", "after_m": 750, "length_m": 100}
    assert beside_m(World(scenario(faults=[fault]), 0), [600, 810, 890, 1100]) == pytest.approx([0, 6, 6, 0], abs=0.02)


def test_a_train_runs_on_a_users_map_against_its_drawing_direction(scenario, tmp_path):
    write_geojson(World(scenario(line=LOOP), 0).network, tmp_path / "line.geojson")
    line = {"segments": [], "gradients": [], "map_file": str(tmp_path / "line.geojson")}
    world = World(scenario(line=line | {"route": ["main.3", "loop", "main.1"]}), 0)
    assert not any(leg.forward for leg in world.route.legs)
    assert max(beside_m(world, range(0, 1190, 50))) < 0.1
    with pytest.raises(InputError, match=r"cannot run on from loop to main\.2"):
        scenario(line=line | {"route": ["loop", "main.2"]})
