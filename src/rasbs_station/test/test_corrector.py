import math

import numpy as np
import pytest

from rail_common.diagnostics import Level
from rail_sensors.samples import FixType, ImuSample, PositionReference
from rasbs_station.settings import Method

SKY = 3 - 2j


def rms(errors):
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))


@pytest.mark.parametrize("origin", [(50.0, 5.0), (0.0, 179.9995), (-70.0, -60.0)])
def test_a_shared_error_is_taken_off_anywhere_on_earth(make_bench, origin):
    bench = make_bench(origin=origin)
    assert abs(bench.run(20, SKY, SKY)) < 0.25
    assert complex(*bench.corrected.correction_m) == pytest.approx(SKY, abs=0.15)
    assert bench.corrected.residual_m < 0.5
    assert all(each.level is Level.OK for each in bench.health().values())


def test_the_residual_that_is_claimed_fits_the_true_one(bench):
    sky, own = bench.drift(400, 3, 1800), [bench.drift(400, 0.2, 30) for _ in range(3)]
    scaled = []
    for shared, train, a, b in zip(sky, *own, strict=True):
        scaled.append(bench.second(shared + train, {"A": shared + a, "B": shared + b}) / bench.corrected.residual_m)
    assert 0.5 < rms(scaled) / math.sqrt(2) < 1.2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("train_model", [(1.2, 60), (3, 1800)])
def test_an_unrelated_station_does_little_harm(make_bench, seed, train_model):
    bench = make_bench([0.0], seed=seed)
    train, station = bench.drift(200, *train_model), bench.drift(200, 2.5, 60)
    assert rms([bench.second(*errors) for errors in zip(train, station, strict=True)]) < 1.2 * rms(train)


def test_the_distance_from_the_rail_exposes_stations_that_agree_with_each_other(bench):
    assert abs(bench.run(20, 0j, 2 + 6j)) < 0.3
    assert bench.corrected.correction_m is None
    assert bench.health()["correction"].message.startswith("distrusted")


def test_a_platform_mark_exposes_an_error_along_the_track(bench):
    assert bench.run(20, 0j, 6 + 0j).real < -5  # nothing else can
    bench.corrector.correct(PositionReference(bench.time + 1, *bench.place(50.0)))
    for _ in range(3):
        bench.run(1, 0j, 6 + 0j)
        bench.corrector.correct(PositionReference(bench.time + 1, *bench.place(50.0)))
    assert abs(bench.run(1, 0j, 6 + 0j)) < 0.3


def test_without_a_map_the_velocity_exposes_an_unrelated_station(make_bench):
    bench = make_bench([0.0])
    for error in bench.drift(240, 3, 600):
        left = bench.second(0j, error, on_map=False, speed_mps=0.0)
    assert abs(left) < 0.3
    assert bench.health()["correction"].message.startswith("distrusted")


def test_a_wrong_survey_of_one_station_widens_the_residual_to_cover_it(bench):
    left = bench.run(60, SKY, {"A": SKY, "B": SKY + 5})
    assert abs(left) < 2 * bench.corrected.residual_m


def test_a_correction_fades_smoothly_and_its_residual_covers_what_comes_back(bench):
    bench.run(30, SKY, SKY)
    corrections, messages = [complex(*bench.corrected.correction_m)], []
    for _ in range(320):
        assert abs(bench.second(SKY, {})) < 1.5 * bench.corrected.residual_m
        corrections.append(complex(*bench.corrected.correction_m or (0, 0)))
        messages.append(bench.health()["correction"].message.split(":")[0])
    assert corrections[55] == pytest.approx(corrections[0], abs=0.01)
    assert corrections[-1] == 0
    assert np.abs(np.diff(corrections)).max() < 0.05
    assert list(dict.fromkeys(messages)) == ["ok", "fading", "none"]
    assert bench.health()["station A"].message == "silent for 320 s"
    assert abs(bench.run(5, SKY, SKY)) < 0.3


def test_one_dead_station_of_two_leaves_the_correction(bench):
    bench.run(30, SKY, SKY)
    assert abs(bench.run(320, SKY, {"B": SKY})) < 0.3


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"latitude": 50.01}, "absurd"),
        ({"latitude": math.nan}, "not_finite"),
        ({"time": math.inf}, "not_finite"),
        ({"hdop": 30.0}, "hdop"),
        ({"time": 1.8e9}, "clock"),
        ({"time": 0.0}, "clock"),
        ({"latitude": 50.0001}, "jump"),
    ],
)
def test_a_bad_report_is_refused_by_name_and_changes_nothing(bench, changes, reason):
    bench.run(20, SKY, SKY)
    bench.time += 1
    bench.corrector.hear(bench.report("A", SKY)._replace(**changes), bench.time)
    assert bench.health()["station A"].message == f"refused: {reason}"
    assert abs(bench.second(SKY, {})) < 0.25
    bench.second(SKY, SKY)
    assert (bench.health()["station A"].level, bench.health()["station A"].values[f"refused_{reason}"]) == (Level.OK, 1)


def test_a_station_that_jumps_is_left_out_while_another_agrees(bench):
    bench.run(30, SKY, SKY)
    assert max(abs(bench.second(SKY, {"A": SKY + 10, "B": SKY})) for _ in range(60)) < 0.3


def test_a_jump_that_every_receiver_makes_is_covered_and_then_believed(bench):
    bench.run(30, SKY, SKY)
    for _ in range(60):
        left = bench.second(SKY + 8, SKY + 8)
        assert abs(left) < 3 * bench.corrected.residual_m
    assert abs(left) < 0.3


def test_a_poorer_sky_than_the_stations_widens_the_residual(bench):
    bench.run(20, SKY, SKY)
    bench.second(SKY, SKY, hdop=4.0)
    assert bench.corrected.residual_m > 4


@pytest.mark.parametrize("fix_type", [kind for kind in FixType if kind is not FixType.SINGLE])
def test_a_fix_that_the_receiver_corrected_or_guessed_is_left_alone(bench, fix_type):
    assert abs(bench.run(5, 0j, SKY, fix_type=fix_type)) < 0.25
    assert bench.corrected.residual_m is None


def test_what_is_not_a_finite_fix_passes_through(bench):
    bench.run(10, SKY, SKY)
    for sample in (ImuSample(bench.time, (0, 0, 9.8), (0, 0, 0)), bench.corrected._replace(latitude=math.nan)):
        assert bench.corrector.correct(sample) is sample
    assert abs(bench.run(4, SKY, SKY, on_map=False, speed_mps=math.nan, hdop=math.nan)) < 0.25


def test_a_distant_station_is_not_used(bench):
    bench.run(5, SKY, SKY, at_m=60_000.0)
    assert bench.corrected.correction_m is None


def test_no_method_corrects_nothing(make_bench):
    assert make_bench(method=Method.NONE).run(60, SKY, SKY) == pytest.approx(SKY, abs=0.25)


@pytest.mark.parametrize("method", [Method.VECTOR, Method.GPSDELTA])
def test_a_round_trip_is_handed_from_pair_to_pair_without_a_step(make_bench, method):
    bench = make_bench([0.0, 800.0, 1500.0, 2400.0, 3200.0], method=method)
    bench.run(70, SKY, SKY, at_m=0.0)
    legs, errors = [], []
    for at_m in [*range(0, 3200, 20), *[3200] * 10, *range(3200, 0, -20)]:
        errors.append(bench.second(SKY, SKY, at_m=at_m).real)
        legs.append("".join(bench.corrector.leg[:2]))
    assert list(dict.fromkeys(legs)) == ["AB", "BC", "CD", "DE", "ED", "DC", "CB", "BA"]
    assert bench.corrector.leg.distance_m == pytest.approx(20, abs=4)
    assert np.abs(errors).max() < 0.35


def test_a_lone_station_is_watched_before_it_is_used(make_bench):
    bench = make_bench([0.0])
    assert bench.run(6, SKY, SKY) == pytest.approx(SKY, abs=0.25)
    assert abs(bench.run(6, SKY, SKY)) < 0.25
