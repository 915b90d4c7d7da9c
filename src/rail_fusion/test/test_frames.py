import math

import pytest

from rail_fusion.estimate import Estimate, Mode
from rail_fusion.frames import OdomFrame, pose_in_map
from rail_fusion.ros import track_position
from rail_fusion.ros.navigation import transforms
from rail_map.geodesy import moved

ORIGIN = -17.0, 179.9999


def on_a_circle(time, jump_m=0.0):
    yaw = 1.0 + 0.05 * time
    place = moved(*ORIGIN, 200 * math.sin(yaw) + jump_m, -200 * math.cos(yaw))
    return Estimate(time, *place, yaw, 10.0, 0.0, 5.0, 1.0, 0.1, Mode.GNSS, yaw_rate_radps=0.05)


def test_a_correction_moves_odom_in_the_map_and_never_the_train_in_odom():
    odom, places = OdomFrame(), []
    for step in range(100):
        estimate = on_a_circle(step / 10, jump_m=8.0 * (step >= 50))
        odom.advance(estimate)
        in_map = pose_in_map(estimate, ORIGIN)
        outer, inner = transforms(estimate.time, in_map, odom)
        assert [(each.header.frame_id, each.child_frame_id) for each in (outer, inner)] == [
            ("map", "odom"),
            ("odom", "base_link"),
        ]
        shift, turn, base = outer.transform.translation, outer.transform.rotation, inner.transform.translation
        chained = complex(shift.x, shift.y) + complex(turn.w, turn.z) ** 2 * complex(base.x, base.y)
        assert chained == pytest.approx(complex(in_map.x, in_map.y), abs=1e-6)
        places.append((base.x, base.y))
    assert list(map(math.dist, places, places[1:])) == pytest.approx([1.0] * 99)


def test_an_estimate_survives_its_message():
    estimate = on_a_circle(1_700_000_000.25)._replace(reasons=("no_gnss",), front_m=3.0)
    assert track_position.from_message(track_position.to_message(estimate)) == estimate
