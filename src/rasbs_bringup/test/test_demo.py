"""The demo's graph is the one that test/graph checks. Here it is run without ROS."""

import re

import pytest

from rasbs_bringup.cli import main
from rasbs_bringup.commands import demo


def test_without_ros_the_demo_runs_in_one_process_and_says_so(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(demo, "has_ros", lambda: False)
    assert main(["demo", "--rate", "1000", "--out", str(tmp_path)]) == 0
    shown = capsys.readouterr().out
    assert "ROS is not installed" in shown
    assert re.search(r"m to CT1 .* speed .* km/h  brake SERVICE", shown)
    assert float(re.search(r"Brake triggered +([\d.]+) m", shown)[1]) == pytest.approx(62, abs=1)
    assert "short of the mark" in shown
    assert re.search(r"The cab display is at http://127.0.0.1:\d+/", shown)
    story = (
        r"own brake failed\..*?\d m short of CT1.*?RASBS braked\..*?6\d\.\d m short of CT1.*?The train stood\..*?short"
    )
    assert re.search(story, (tmp_path / "report.html").read_text(encoding="utf-8"), re.DOTALL)
    assert {"positions.csv", "events.csv", "route.txt", "report.html"} <= {path.name for path in tmp_path.iterdir()}
