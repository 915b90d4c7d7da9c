"""The estimator on the recordings of shared/cases, replayed as each case.txt says."""

import pytest

from benchmarks.replaying import Result, rasbs


@pytest.fixture
def replayed(cases, tmp_path):
    def run(name, recording="run", chart="line.geojson", config=None):
        folder = cases / name
        printed = rasbs(
            "replay", folder / recording, map=folder / chart, config=config and folder / config, out=tmp_path
        )
        result = Result(tmp_path)
        return result, result.score(next(folder.rglob("truth.csv"))), printed

    return run


def brakes(result):
    return [event for event in result.events() if event["event"] in ("brake", "emergency", "fail_safe", "held")]


def test_the_position_follows_exact_fixes_whose_speed_reads_low(replayed):
    _, score, printed = replayed("receiver-speed-low")

    assert score["outside_protection"] == 0
    assert score["along_max_m"] < 2
    assert "gnss_velocity_fault" in printed


@pytest.mark.parametrize(
    ("name", "recording", "named"),
    [
        ("wheel-unsigned-in-reverse", "run", "wheel_slip"),
        ("bag-vel-in-body-frame", "bag", "gnss_velocity_fault"),
        ("bag-vel-north-east-swapped", "bag", "gnss_velocity_fault"),
    ],
)
def test_a_source_that_contradicts_the_fixes_is_named_and_does_no_harm(replayed, name, recording, named):
    result, score, printed = replayed(name, recording)

    assert score["outside_protection"] == 0
    assert score["along_max_m"] < 4
    assert named in printed
    assert not brakes(result)


def test_a_branch_that_was_not_taken_dies(replayed):
    result, score, _ = replayed("tram-junction", chart="map.osm.pbf", config="train.yaml")

    time_s = result.column("time") - result.column("time")[0]
    assert result.column("protection_m")[time_s > 75].max() < 10
    assert score["outside_protection"] == 0
    assert not brakes(result)


def test_branches_that_stay_possible_in_a_tunnel_are_no_reason_to_brake(replayed):
    result, score, _ = replayed("tram-tunnel", chart="map.osm.pbf", config="train.yaml")

    assert result.column("track_confidence")[-1] < 0.99
    assert score["outside_protection"] == 0
    assert not brakes(result)
