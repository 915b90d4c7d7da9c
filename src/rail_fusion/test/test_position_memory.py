import math

import numpy as np
import pytest

from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_fusion.position_memory import PositionMemory
from rail_map.element import Element
from rail_map.geodesy import east_north, moved
from rail_map.network import Network, Place

NOW = 1_800_000_000.0
LINE = Network([Element("line", *np.array([moved(0, 10, 0, 0), moved(0, 10, 9000, 0)]).T)])


def seen(time, at_m, speed_mps):
    candidate = Candidate(Place("line", at_m, True), 1.0, speed_mps, 0.0, 4.0)
    motion = speed_mps, 0.0, 4.0, 0.8, 0.1
    return Estimate(time, *moved(0, 10, at_m, 0), 0.0, *motion, Mode.GNSS, (candidate,), wheel_scale=1.02)


def test_a_standing_train_is_recalled_as_it_stood_and_is_written_once(tmp_path):
    memory = PositionMemory(tmp_path)
    memory.note(seen(NOW, 500.0, 0.0))
    written = (tmp_path / "position.json").read_text()
    memory.note(seen(NOW + 60, 500.2, 0.01))
    assert (tmp_path / "position.json").read_text() == written
    assert PositionMemory(tmp_path).recall(NOW + 9e4) == (NOW + 9e4, *moved(0, 10, 500, 0), 0.0, 4.0, 1.02)


@pytest.mark.parametrize("network", [LINE, None])
@pytest.mark.parametrize("speed_mps", [20.0, -20.0])
@pytest.mark.parametrize(("age_s", "run_m"), [(4, 80), (4, 70), (600, 160), (600, 450), (-1e9, 300)])
def test_the_claim_covers_where_a_moving_train_has_got_to(tmp_path, network, speed_mps, age_s, run_m):
    PositionMemory(tmp_path).note(seen(NOW, 4000.0, speed_mps))
    claim = PositionMemory(tmp_path, network).recall(NOW + age_s)
    error_m = east_north(0, 10, claim.latitude, claim.longitude)[0] - 4000 - math.copysign(run_m, speed_mps)
    assert abs(error_m) <= claim.protection_m < (15 if network and age_s == 4 else 600)
    assert math.cos(claim.yaw_rad) == pytest.approx(1)


def test_a_damaged_position_is_no_position(tmp_path):
    PositionMemory(tmp_path).note(seen(NOW, 500.0, 0.0))
    path = tmp_path / "position.json"
    path.write_text(path.read_text().replace("4.0", "NaN"))
    memory = PositionMemory(tmp_path)
    assert memory.recall(NOW) is None
    assert "is damaged" in memory.diagnostic().message


@pytest.mark.parametrize("speed_mps", [20.0, -20.0])
def test_a_train_that_faces_falling_offsets_is_recalled_facing_that_way(tmp_path, speed_mps):
    east = seen(NOW, 4000.0, speed_mps)
    candidate = east.candidates[0]._replace(place=east.place.reversed())
    PositionMemory(tmp_path).note(east._replace(yaw_rad=math.pi, candidates=(candidate,)))
    claim = PositionMemory(tmp_path, LINE).recall(NOW + 4)
    assert east_north(0, 10, claim.latitude, claim.longitude)[0] == pytest.approx(4000 - 4 * speed_mps, abs=5)
    assert math.cos(claim.yaw_rad) == pytest.approx(-1)
