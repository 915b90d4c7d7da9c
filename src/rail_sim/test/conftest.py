import numpy as np
import pytest

from rail_sensors.samples import GnssFix
from rail_sim import earth
from rail_sim.loading import load_scenario

BASE = """
version: 1
line:
  segments:
    - {length_m: 300}
    - {length_m: 300, radius_m: 400, cant_m: 0.08}
    - {length_m: 600}
  gradients: [{from_m: 250, per_mille: 20}, {from_m: 600, per_mille: 0}]
train:
  start_m: 50
  wait_s: 5
  speed_mps: 15
  speed_wander: 0
  stops: [{at_m: 1100, name: end, dwell_s: 5}]
gnss: {drift_m: 0, noise_m: 0, velocity_noise_mps: 0}
map: {error_m: 0, vertex_error_m: 0}
"""


@pytest.fixture
def scenario(tmp_path):
    """Makes a 100 s run through a curve and up a hill with a perfect receiver and map, changed by its arguments."""
    path = tmp_path / "base.yaml"
    path.write_text(BASE)
    return lambda **changes: load_scenario(path, changes)


@pytest.fixture
def errors():
    """Gives the seconds since the start of some fixes, and their errors east and north."""

    def measure(recording):
        time, latitude, longitude = np.array([each[:3] for each in recording.samples if type(each) is GnssFix]).T
        pose = recording.truth.at(time).pose
        return time - recording.truth.epoch, earth.separation(pose.latitude, pose.longitude, latitude, longitude)

    return measure
