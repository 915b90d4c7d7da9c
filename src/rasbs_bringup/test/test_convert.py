import pytest

from rail_sensors.recording import open_recording
from rail_sensors.samples import GnssFix
from rasbs_bringup.cli import main
from rasbs_bringup.config import load_config

GNSS = "Time;Lat;LON;position_type\n100;50,5;4,5;SINGLE\n101;;;\n102;50,5;4,5;PROPAGATED\n103;50,5;4,5;DGPS\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "gnss.csv").write_text(GNSS)
    (tmp_path / "run" / "odometer.csv").write_text("time,speed_mps\n100,2\n")
    return tmp_path / "run"


def convert(source, out, *options):
    return main(["convert", str(source), "--out", str(out), *map(str, options)])


def test_a_folder_gets_valid_fixes_only_unless_all_are_asked_for(run, tmp_path, capsys):
    assert convert(run, tmp_path / "valid") == convert(run, tmp_path / "all", "--all-epochs") == 0
    assert [fix.time for fix in open_recording(tmp_path / "valid").fixes()] == [100, 103]
    assert list(open_recording(tmp_path / "all").samples()) == list(open_recording(run).samples())
    assert "Left out 1 " in capsys.readouterr().out


@pytest.mark.parametrize("name", ["car-highway", "station-run"])
def test_a_real_run_survives_a_bag_and_the_way_back(data, tmp_path, name):
    assert convert(data / name, tmp_path / "bag", "--to", "bag") == convert(tmp_path / "bag", tmp_path / "back") == 0
    original, back = open_recording(data / name), open_recording(tmp_path / "back")
    for before, after in zip(original.samples(), back.samples(), strict=True):
        if isinstance(after, GnssFix):  # written as a compass bearing
            assert after.yaw_rad == pytest.approx(before.yaw_rad)
            after = after._replace(yaw_rad=before.yaw_rad)
        assert before == after
    for before, after in zip(original.stations, back.stations, strict=True):
        assert (before.name, before.latitude, list(before.fixes())) == (after.name, after.latitude, list(after.fixes()))


@pytest.mark.parametrize("form", ["folder", "bag"])
def test_settings_are_applied_once_however_often_they_are_given(run, tmp_path, form):
    config = tmp_path / "train.yaml"
    config.write_text("sensors: {odometer: {reversed: true}}")
    assert convert(run, tmp_path / "out", "--to", form, "--config", config) == 0
    assert next(open_recording(tmp_path / "out", load_config(config).sensors).samples()).speed_mps == -2


def test_a_second_conversion_removes_its_own_stale_files_and_no_others(run, tmp_path):
    assert convert(run, tmp_path / "out") == 0
    (tmp_path / "out" / "truth.csv").write_text("mine")
    assert convert(run / "gnss.csv", tmp_path / "out") == 0
    assert sorted(path.name for path in (tmp_path / "out").glob("*.csv")) == ["gnss.csv", "truth.csv"]


def test_the_input_is_never_overwritten(run):
    assert convert(run, run) == convert(run / "gnss.csv", run) == 2
    assert (run / "gnss.csv").read_text() == GNSS


@pytest.mark.parametrize("form", ["folder", "bag"])
def test_a_bad_line_late_in_the_input_leaves_the_earlier_output_whole(run, tmp_path, capsys, form):
    def contents():
        return {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    assert convert(run, tmp_path / "out", "--to", form) == 0
    earlier = contents()
    (run / "odometer.csv").write_text("time,speed_mps\n" + "".join(f"{100 + n},3\n" for n in range(300)) + "400,fast\n")
    assert convert(run, tmp_path / "out", "--to", form) == 2
    assert "odometer.csv, line 302: speed_mps is 'fast'" in capsys.readouterr().err
    assert contents() == earlier
