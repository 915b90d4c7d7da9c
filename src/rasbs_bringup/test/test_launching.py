import os
import re
import signal
import sys

import pytest

from rail_common.errors import InputError
from rasbs_bringup.cli import main
from rasbs_bringup.launching.description import describe
from rasbs_bringup.launching.packages import INDEX, ament_environment, share_folder
from rasbs_bringup.launching.processes import Process
from rasbs_bringup.launching.runner import run_processes
from rasbs_bringup.lockstep import Lockstep

NEIGHBOURS = {
    "nmea_navsat_driver": ["nmea_serial_driver"],
    "robot_localization": ["ekf_node", "navsat_transform_node"],
    "rviz2": ["rviz2"],
}


@pytest.fixture
def environment():
    with ament_environment() as ours:
        yield ours


def words_by_name(path, environment, **arguments):
    return {process.name: " ".join(process.command) for process in describe(path, arguments, environment)}


def written(tmp_path, body):
    (tmp_path / "test.launch.xml").write_text(f"<launch>\n{body}\n</launch>")
    return tmp_path / "test.launch.xml"


def test_one_argument_each_swaps_in_the_neighbours(environment, tmp_path):
    (tmp_path / INDEX).mkdir(parents=True)
    for package, executables in NEIGHBOURS.items():
        (tmp_path / INDEX / package).touch()
        (tmp_path / "lib" / package).mkdir(parents=True)
        for name in executables:
            (tmp_path / "lib" / package / name).touch()
    environment["AMENT_PREFIX_PATH"] += f"{os.pathsep}{tmp_path}"
    arguments = {"gnss": "nmea_navsat_driver", "localisation": "robot_localization", "rviz": "true", "namespace": "t1"}
    processes = describe(share_folder() / "launch" / "vehicle.launch.xml", arguments, environment)

    words = {process.name: " ".join(process.command) for process in processes}
    names = "fusion vehicle ekf navsat_transform markers rviz gnss imu odometer output"
    assert list(words) == [f"t1/{name}" for name in names.split()]
    assert "nmea_serial_driver" in words["t1/gnss"]
    assert 'localisation:="robot_localization"' in words["t1/fusion"]
    assert "gps/fix:=fix" in words["t1/navsat_transform"]
    assert all(process.respawn_delay_s for process in processes if process.name != "t1/rviz")
    assert all(os.path.isfile(process.environment["FASTRTPS_DEFAULT_PROFILES_FILE"]) for process in processes)  # noqa: PTH113


def test_robot_localization_is_refused_with_gnss_alone(environment):
    arguments = {"localisation": "robot_localization", "imu": "false", "odometer": "False"}
    with pytest.raises(InputError, match="no position from GNSS alone"):
        describe(share_folder() / "launch" / "vehicle.launch.xml", arguments, environment)


def test_groups_confine_namespaces_and_substitutions_nest(environment, tmp_path):
    node = '<node pkg="rail_fusion" exec="fusion_node" name="$(var name)"><param name="p" value="$(var p)"/></node>'
    body = f"""<arg name="name" default="a"/><let name="p" value="$(equals '$(var name) (x)' &quot;a (x)&quot;)"/>
        <group><push_ros_namespace namespace="n"/><let name="p" value="$(env NOT_SET 'a b')"/>{node}</group>{node}"""
    words = words_by_name(written(tmp_path, body), environment)
    assert words["n/a"].endswith("-p p:=a b")
    assert words["a"].endswith("-p p:=true")


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ('<executable cmd="ls"/>', "line 2: <executable> is not supported"),
        ('<node pkg="rail_fusion" exec="fusion_node" launch-prefix="gdb"/>', "line 2: attribute launch-prefix"),
        ('<let name="a" value="$(eval 1+1)"/>', "line 2: $(eval 1+1) is not supported"),
        ('<let name="a" value="$(var b"/>', "line 2: '$(var b' has an unclosed"),
        ('<node pkg="absent" exec="x"/>', "line 2: package absent is not installed"),
        ("""<node pkg="rail_fusion" exec="fusion_node" args="it's"/>""", "line 2: args is"),
        ('<arg name="a" description="The a"/>', "line 2: a:=... must be given. The a"),
        ('<arg name="a" default="c"><choice value="b"/></arg>', "a is 'c', but must be one of b"),
        ('<include file="$(dirname)/test.launch.xml"/>', "includes itself"),
        ("""<let name="a" value="$(equals b '')"/>""", "cannot compare with an empty word"),
        (
            '<let name="link" value="a"/><include file="$(find-pkg-share rasbs_bringup)/launch/gateway.launch.xml"/>',
            "link:=... must be given",
        ),
        ("<group>", "line 3: is not an XML launch file"),
    ],
)
def test_what_it_cannot_honour_is_refused_by_name(environment, tmp_path, body, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        describe(written(tmp_path, body), {}, environment)


def test_an_unknown_section_ends_the_launch_before_any_node_starts(environment, tmp_path):
    (tmp_path / "my train.yaml").write_text("version: 1\nbrakes: {service_mps2: 1}\n")
    with pytest.raises(InputError, match=r"my train\.yaml, line 2: unknown setting brakes"):
        words_by_name(share_folder() / "launch/vehicle.launch.xml", environment, config=str(tmp_path / "my train.yaml"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("version: 2", "has version 2"),
        ("map: gone.gpkg", "gone.gpkg, which does not exist"),
        ("stations: [{name: a}, {name: a}]", "lists a twice"),
        ("stations: [{name: 1st stop}]", "must be letters, digits and underscores"),
        ("stations: [{name: a, antenna: [139.7, 35.6]}]", "latitude comes first"),
    ],
)
def test_a_bad_line_file_is_refused(tmp_path, capsys, text, complaint):
    (tmp_path / "line.yaml").write_text(text)
    assert main(["check", "--line", str(tmp_path / "line.yaml")]) == 2
    assert complaint in capsys.readouterr().err


def python(code, **options):
    return Process("child", [sys.executable, "-Sc", code], dict(os.environ), **options)


def test_a_dead_node_is_started_again_and_a_required_one_ends_them_all(tmp_path):
    lives = tmp_path / "lives"
    lives.touch()
    dies = python(f"import os; open({str(lives)!r}, 'a').write('x'); os._exit(1)", respawn_delay_s=0.0)
    waits = python(f"import os, time\nwhile os.path.getsize({str(lives)!r}) < 3: time.sleep(0.01)", required=True)
    assert run_processes([dies, waits, python("import signal; signal.signal(2, signal.SIG_DFL); signal.pause()")]) == 0
    assert len(lives.read_text()) >= 3


def test_bad_input_in_one_node_ends_the_launch_with_its_exit_code():
    sleeper = python(f"import signal; signal.signal({signal.SIGINT:d}, signal.SIG_DFL); signal.pause()")
    assert run_processes([python("raise SystemExit(2)", respawn_delay_s=0.0), sleeper]) == 2


def test_the_clock_waits_for_a_slow_follower_but_not_for_a_dead_one_until_it_returns():
    lockstep = Lockstep()
    lockstep.expect("never heard", 1.0)
    lockstep.insist("node", 1.0)
    assert lockstep.behind() == ["node"]
    lockstep.hear("node", 1.0)
    assert lockstep.behind() == []
    lockstep.give_up("node", for_good=False)
    lockstep.hear("node", 1.0)  # its last word, repeated by another
    lockstep.insist("node", 2.0)
    assert lockstep.behind() == []
    lockstep.hear("node", 1.5)
    assert lockstep.behind() == ["node"]
