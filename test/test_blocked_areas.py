"""Surveys of real and simulated runs, and the train that uses them. The figures' own code, on fewer seeds."""

import numpy as np
import pytest

from benchmarks.figures import blocked_areas as figures
from rail_fusion.blocked.area import Status
from rail_fusion.blocked.portals import along_across, line_length_m
from rail_fusion.blocked.survey import survey
from rail_map.loading import load_network
from rail_sim.loading import load_scenario
from rail_sim.world import record
from rasbs_bringup.simulation.batch import run_seeds


def test_a_surveyed_entry_lies_before_the_degraded_fixes_and_states_its_error():
    scenario, ratios = load_scenario("portal", changes={"imu": None}), []
    for seed in range(0, 20, 2):
        first, second = record(scenario, seed), record(scenario, seed + 1)
        (area,) = survey([first.samples, second.samples]).areas
        truth = first.truth.sampled()
        offsets = np.array([along_across(area.entry, point) for point in zip(*truth.pose[:2], strict=True)])
        abreast = np.hypot(*offsets.T).argmin()
        assert 475 < truth.distance_m[abreast] < 500  # reflections begin at 480 m, and the tunnel at 520 m
        turn_rad = area.entry.yaw_rad - truth.pose.yaw_rad[abreast]
        ratios += [offsets[abreast, 1] / area.entry.across_sigma_m, turn_rad / area.entry.yaw_sigma_rad]
    assert np.abs(ratios).max() < 3


def test_the_papers_case_is_met_with_a_database_from_two_other_runs():
    scores = run_seeds(load_scenario("portal"), range(4), workers=1)
    errors = np.concatenate([score.error_m[score.settled] for score in scores])
    assert errors.mean() <= 2.5
    assert np.percentile(errors, 95) <= 4
    assert not any(score.outside.any() for score in scores)


@pytest.mark.parametrize("mistake", figures.MISTAKES)
@pytest.mark.parametrize("with_map", [False, True])
def test_a_wrong_or_outdated_entry_never_puts_the_truth_outside_the_bound(mistake, with_map):
    scenario = load_scenario("portal")
    score = figures.run_with_mistake(scenario.variants["with map"] if with_map else scenario, mistake, seed=7)
    assert len(score.outside) > 950
    assert not score.outside.any()


def test_a_real_drives_three_long_losses_are_found_and_few_others(data, tmp_path):
    blocked = figures.surveyed([figures.CAR_LOG], tmp_path)
    distances_m = figures.car_entry_distances_m(figures.CAR_LOG, blocked)
    assert len(distances_m) == 3
    assert max(distances_m.values()) < 200
    assert len(blocked.areas) <= 6


def test_no_fix_in_mode_e_counts_as_a_satellite_fix(data, tmp_path):
    log = figures.CAR_LOG.read_bytes()
    (tmp_path / "tunnels.nmea").write_bytes(log[log.index(b"$GPRMC,132830") : log.index(b"$GPRMC,133130")])
    guesses, fused = figures.guesses_fused(tmp_path / "tunnels.nmea", None)
    assert guesses > 20
    assert fused == 0


def test_the_airport_tunnel_is_one_area_on_the_track_and_the_bound_holds_at_its_exit(data, tmp_path):
    network = figures.BRUSSELS / "network.geojson"
    blocked = figures.surveyed(figures.brussels_logs(31259, 28573), tmp_path, network)
    (area,) = blocked.areas
    assert (area.status, area.entry.sightings) == (Status.LASTING, 2)
    assert 4000 < line_length_m(area.line) < 4600
    tracks = load_network(network)
    assert max(tracks.nearest(*point).distance_m for point in area.line) < 0.1
    at_exit = figures.at_the_airport_exit(blocked, tmp_path)
    assert at_exit.error_m < at_exit.bound_m
    assert at_exit.later_error_m < 6


def test_a_surveyed_track_holds_a_train_without_a_map_through_the_tunnel():
    scenario = load_scenario("portal", changes={"imu": {"rate_hz": 25}})
    known, unknown = (run_seeds(case, (3, 6), workers=1) for case in (scenario, scenario.variants["no database"]))
    assert figures.error_at_the_tunnel_m(known) < 0.8 * figures.error_at_the_tunnel_m(unknown)
