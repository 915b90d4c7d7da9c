from pathlib import Path
from xml.etree import ElementTree

import pytest

from rail_common.line import load_line
from rasbs_bringup.config import Config, load_config
from rasbs_bringup.parameter_page import parameter_page

ROOT = Path(__file__).parents[1]


def test_the_page_of_parameters_is_current():
    assert (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8") == parameter_page(), "run `make docs`"


def test_the_example_files_are_valid():
    assert [station.name for station in load_line(ROOT / "config" / "line.yaml").stations] == ["north", "south"]
    assert load_config(ROOT / "config" / "train.yaml").output.advisory
    assert load_config(ROOT / "config" / "station.yaml") != Config()


@pytest.mark.parametrize("name", ["vehicle", "onboard", "gnss", "station", "playback", "simulation"])
def test_the_manual_links_to_each_launch_file_and_that_describes_every_argument(name):
    declared = ElementTree.parse(ROOT / "launch" / f"{name}.launch.xml").findall("arg")
    assert declared
    assert [argument.get("name") for argument in declared if not argument.get("description")] == []
    assert f"(../launch/{name}.launch.xml)" in (ROOT / "docs" / "running.md").read_text(encoding="utf-8")


def test_every_message_is_on_the_page_of_topics():
    manual = (ROOT / "docs" / "topics.md").read_text(encoding="utf-8")
    assert [path.stem for path in (ROOT / "src/rail_msgs/msg").glob("*.msg") if path.stem not in manual] == []
