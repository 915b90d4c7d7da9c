import pytest

from benchmarks.figures.stations import baseline_m, pair_distances_m, score, with_unrelated_station


@pytest.fixture(scope="module")
def alone(data, tmp_path_factory):
    return score(data / "station-run", tmp_path_factory.mktemp("alone") / "out", "none")


def test_a_station_brings_every_trigger_within_0_6_m(data, tmp_path, alone):
    corrected = score(data / "station-run", tmp_path / "out")
    assert max(map(abs, corrected["trigger_error_m"].values())) <= 0.6 < max(alone["trigger_error_m"].values())
    assert corrected["outside_protection"] == 0


@pytest.mark.parametrize("error", [(2.0, 60.0), (3.0, 1800.0)])
def test_an_unrelated_station_does_little_harm(data, tmp_path, alone, error):
    run = with_unrelated_station(data / "station-run", tmp_path / "run", *error, seed=0)
    figures = score(run, tmp_path / "out")
    assert figures["along_rms_m"] <= 1.2 * alone["along_rms_m"]
    assert figures["outside_protection"] == 0


def test_gpsdelta_brings_a_real_baseline_to_its_known_length(data):
    known_m = baseline_m(data / "station-pair")
    measured, corrected, _ = pair_distances_m(data / "station-pair").values()
    assert len(corrected) == 100
    assert abs(corrected.mean() - known_m) < 0.05 < abs(measured.mean() - known_m)
