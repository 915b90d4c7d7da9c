"""The installer, the pins and the DDS profile: what makes a computer a sound host."""

import os
import re
import shlex
import shutil
import subprocess
import warnings
from pathlib import Path

import pytest
import yaml

from rail_common.errors import InputError
from rail_common.gpio import opening_pins
from rail_common.line import load_line
from rail_fusion.frames import map_origin
from rail_map.geodesy import east_north
from rail_map.loading import load_network
from rasbs_bringup.cli import main
from rasbs_bringup.dds import loopback_environment
from rasbs_bringup.launching.description import describe
from rasbs_bringup.launching.packages import ament_environment, share_folder
from rasbs_bringup.report import page

needs_systemd = pytest.mark.skipif(not shutil.which("systemd-sysusers"), reason="systemd's tools are not installed")


def tree(root):
    return {path: path.is_file() and path.read_bytes() for path in root.rglob("*")}


@needs_systemd
@pytest.mark.parametrize("role", ["train", "station", "dispatcher"])
def test_an_installed_host_s_service_can_be_launched_and_a_second_run_changes_nothing(tmp_path, capsys, role):
    words = ["install", role, "--root", str(tmp_path)]
    assert main([*words, "--dry-run"]) == 0
    assert (tree(tmp_path), "WorkingDirectory=/var/lib/rasbs" in capsys.readouterr().out) == ({}, True)
    assert main(words) == 0
    installed = tree(tmp_path)
    assert main(words) == 0
    assert (tree(tmp_path), capsys.readouterr().out.endswith("Nothing to change.\n")) == (installed, True)

    assert (tmp_path / "etc/passwd").read_text().startswith("rasbs:")
    assert (tmp_path / "etc/default/gpsd").exists() == (role != "dispatcher")
    unit = (tmp_path / "etc/systemd/system/rasbs.service").read_text().replace("\\\n", "")
    command, _, file, *given = shlex.split(re.search(r"(?m)^ExecStart=(.*)", unit)[1])
    assert subprocess.run([f"{tmp_path}{command}", "env"], capture_output=True).returncode == 0
    arguments = dict(word.replace(":=/", f":={tmp_path}/").split(":=") for word in given)
    with ament_environment() as environment:
        assert describe(share_folder() / "launch" / f"{file}.launch.xml", arguments, environment)


@needs_systemd
def test_installing_again_keeps_the_user_s_settings_and_a_copy_of_what_it_replaces(tmp_path):
    words = ["install", "train", "--root", str(tmp_path)]
    (tmp_path / "etc/default").mkdir(parents=True)
    (tmp_path / "etc/default/gpsd").write_text("mine")
    assert main(words) == 0
    (tmp_path / "etc/rasbs/train.yaml").write_text("measured")
    assert main([*words, "--gnss", "1546:01A9", "--imu", "/dev/ttyUSB0", "--pps", "/dev/pps0", "--name", "tram1"]) == 0
    assert (tmp_path / "etc/rasbs/train.yaml").read_text() == "measured"
    assert [path.read_text() for path in (tmp_path / "etc/default").glob("gpsd.before-*")] == ["mine"]
    assert (
        'ATTRS{idProduct}=="01a9", SYMLINK+="rasbs-gnss"' in (tmp_path / "etc/udev/rules.d/99-rasbs.rules").read_text()
    )
    assert "namespace:=tram1 cab:=true imu:=true" in (tmp_path / "etc/systemd/system/rasbs.service").read_text()
    assert main([*words, "--name", "a\nUser=root"]) == 2


@pytest.mark.parametrize(
    ("text", "status", "says"),
    [
        ("output: {relay_pin: 2}", 2, 'output.relay_pin is GPIO 2, whose pull-up means "may run"'),
        ("output: {service_pin: 3}", 2, "output.service_pin is GPIO 3"),
        ("output: {relay_pin: 3, advisory: true}", 0, "warning: output.relay_pin is GPIO 3"),
        ("output: {relay_pin: 5}", 0, "pulled high from power-on"),
        ("sensors: {odometer: {source: 'gpio:23,23'}}", 2, "uses GPIO 23 twice"),
        ("{sensors: {gnss: {source: /dev/serial0}}, output: {buzzer_pin: 15}}", 2, "gnss.source and output.buzzer_pin"),
    ],
)
def test_pins_are_checked_across_sections(tmp_path, capsys, text, status, says):
    (tmp_path / "train.yaml").write_text(text)
    assert main(["check", "--config", str(tmp_path / "train.yaml")]) == status
    assert says in "".join(capsys.readouterr())


def test_a_pin_that_cannot_be_opened_is_explained_by_its_cause(monkeypatch, tmp_path):
    with pytest.raises(InputError, match=r"GPIO 17 \('GPIO busy'\): another program"), opening_pins("GPIO 17"):
        raise Exception("'GPIO busy'")  # as lgpio's own error is

    def without_lgpio():
        with opening_pins("GPIO 17"):
            assert not tmp_path.samefile(os.curdir)  # lgpio needs a folder that it can write to
            warnings.warn("Falling back from lgpio: No module named 'lgpio'", stacklevel=1)
            raise ImportError("Unable to load any default pin factory!")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(InputError, match="install lgpio"):
        without_lgpio()
    assert tmp_path.samefile(os.curdir)


@pytest.mark.parametrize("damage", [None, ("</dds>", ""), ("127.0.0.1", "0.0.0.0"), (">false<", ">true<")])
def test_a_missing_or_altered_profile_stops_the_launch(tmp_path, damage):
    for folder in ("launch", "config"):
        shutil.copytree(share_folder() / folder, tmp_path / folder)
    profile = tmp_path / "config/loopback_dds.xml"
    profile.write_text(profile.read_text().replace(*damage)) if damage else profile.unlink()
    with ament_environment() as environment, pytest.raises(InputError, match=r"loopback_dds\.xml"):
        describe(tmp_path / "launch/vehicle.launch.xml", {}, environment)


def test_the_launch_files_set_what_rasbs_env_prints_whatever_the_shell_had():
    profile = share_folder() / "config/loopback_dds.xml"
    with ament_environment() as environment:
        shell = environment | dict.fromkeys(loopback_environment(), "1")
        [node] = describe(share_folder() / "launch/gateway.launch.xml", {"link": ""}, shell)
    given = Path(node.environment["FASTRTPS_DEFAULT_PROFILES_FILE"])
    assert given.samefile(profile)
    assert loopback_environment(given).items() <= node.environment.items()


def test_the_view_of_the_whole_line_holds_all_of_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    line = load_line(path := share_folder() / "samples/line.yaml")
    assert main(["view", "--line", str(path)]) == 0
    [view] = yaml.safe_load((tmp_path / capsys.readouterr().out).read_text())["Visualization Manager"]["Views"]["Saved"]
    network = load_network(line.map)
    ends = [
        east_north(*map_origin(line, network), *network.point(network.end_of(leg))[:2]) for leg in network.buffer_stops
    ]
    pixels = [max(abs(x - view["X"]), abs(y - view["Y"])) * view["Scale"] for x, y in ends]
    assert pixels == pytest.approx([350, 350], abs=1)


def test_a_report_is_written_without_its_charts_where_plotly_lacks_its_script(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(page, "_plotly_script", lambda: None)
    page.write_page(tmp_path / "a.html", "Trip", "", [], [page.Section("Speed", [page.Chart([], {}), "Two brakes"])])
    text = (tmp_path / "a.html").read_text()
    assert ("Two brakes" in text, 'class="chart"' in text, "pip install plotly" in capsys.readouterr().err) == (1, 0, 1)


def test_a_dispatcher_behind_a_proxy_is_started_with_logins(tmp_path, capsys):
    assert main(["install", "dispatcher", "--root", str(tmp_path), "--dry-run", "--url", "https://a.invalid/"]) == 0
    assert "url:=https://a.invalid/ logins:=/etc/rasbs/logins.yaml" in capsys.readouterr().out
