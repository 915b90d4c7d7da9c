"""The estimator's figures on recordings."""

import pytest

from benchmarks.figures import recorded_fusion as figures

pytestmark = pytest.mark.usefixtures("data")


@pytest.mark.parametrize("log", figures.ABOVE_GROUND)
def test_a_real_train_is_placed_on_its_route(log, tmp_path):
    matched = figures.above_ground(log, tmp_path)

    assert matched.same_route
    assert matched.on_route >= 0.98


@pytest.mark.parametrize("log", figures.LAST_ELEMENTS)
def test_a_real_train_is_found_again_after_kilometres_underground(log, tmp_path):
    run = figures.underground(log, tmp_path)

    assert run.drivable
    assert run.last_element == figures.LAST_ELEMENTS[log]
    assert run.exit_error_m < run.exit_protection_m
    assert run.settled_m < 6
    assert run.widest_protection_m < 1000 or log != "31259"


def test_a_regional_run_is_followed_to_within_a_metre_and_a_half(tmp_path):
    score = figures.synthetic_regional(tmp_path)

    assert score["along_rms_m"] <= 0.6
    assert score["along_max_m"] <= 1.5
    assert score["outside_protection"] == 0
    assert score["protection_median_m"] <= 10


@pytest.mark.parametrize("cut_s", [None, (25, 55)])
def test_a_real_car_is_followed_without_a_map(cut_s, tmp_path):
    score = figures.car_highway(tmp_path, cut_s)

    assert score["along_max_m"] <= 3.5
    assert score["outside_protection"] == 0
    assert score["availability"] == 1


@pytest.mark.parametrize(("name", "late_s"), [("berlin", 0), ("berlin", 60), ("nagoya", 0)])
def test_a_real_car_is_followed_among_tall_buildings(name, late_s, tmp_path):
    score = figures.city(name, tmp_path, late_s)

    assert score["along_rms_m"] <= 15
    assert score["outside_protection"] == 0
