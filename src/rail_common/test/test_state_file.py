import json
import os
import signal
import stat
import subprocess
import sys
import time

import pytest

from rail_common.state_file import StateFile

WRITER = """
import itertools, pathlib, sys
from rail_common.state_file import StateFile
file = StateFile(pathlib.Path(sys.argv[1]), 1)
for count in itertools.count():
    file.write({"count": count, "padding": "x" * 100_000})
    print(file.written["count"], flush=True)
"""


def test_a_kill_at_any_moment_leaves_all_that_was_said_to_be_written(tmp_path):
    for round_ in range(8):
        with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path / "a.json"], stdout=subprocess.PIPE) as writer:
            said = writer.stdout.readline()
            time.sleep(0.0013 * round_)
            writer.send_signal(signal.SIGKILL)
            said += writer.stdout.read()
        assert StateFile(tmp_path / "a.json", 1).read()["count"] >= int(said.split()[-1])
    assert {path.name for path in tmp_path.iterdir()} <= {"a.json", "a.unfinished"}


def test_a_power_cut_cannot_find_the_name_on_the_disk_before_the_contents(tmp_path, monkeypatch):
    """A power cut keeps only what was synced. So the contents must be, before the rename, and the folder after it."""
    file, synced = StateFile(tmp_path / "a.json", 1), []
    file.write({"count": 0})

    def sync(descriptor):
        is_folder = stat.S_ISDIR(os.fstat(descriptor).st_mode)
        new = file.path if is_folder else tmp_path / "a.unfinished"
        synced.append((is_folder, *(json.loads(path.read_text())["count"] for path in (new, file.path)), file.written))

    monkeypatch.setattr(os, "fsync", sync)
    file.write({"count": 1})
    assert synced == [(False, 1, 0, {"count": 0}), (True, 1, 1, {"count": 0})]


@pytest.mark.parametrize("background", [False, True])
def test_a_failed_write_is_reported_and_made_good_later(tmp_path, background):
    (blocker := tmp_path / "folder").touch()
    file = StateFile(blocker / "a.json", 1, background)
    file.write({"count": 1})
    deadline = time.monotonic() + 60
    while not file.fault and time.monotonic() < deadline:
        time.sleep(0.001)
    assert ("cannot be written" in file.fault, file.written) == (True, None)
    blocker.unlink()
    file.close()
    assert (file.fault, StateFile(file.path, 1).read()) == ("", {"count": 1})
