"""Runs `rasbs` as a process of its own: to time it, to fill its disk, or to interrupt it."""

import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

RASBS = (sys.executable, "-m", "rasbs_bringup")


class Outcome(NamedTuple):
    status: int
    messages: str  # what it wrote to stderr
    wall_s: float
    cpu_s: float
    peak_mb: float
    workers_mb: float = 0.0  # the sum of its child processes' peaks


def run(*words: object, disk_bytes: int | None = None, interrupt_when: Callable[[], bool] | None = None) -> Outcome:
    """With `disk_bytes`, no file can grow past that size. Ctrl-C is pressed as soon as `interrupt_when` holds."""

    def prepare() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits "ignore"
        if disk_bytes is not None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (disk_bytes, disk_bytes))

    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as messages:
        process = subprocess.Popen(
            list(map(str, words)), stdout=subprocess.DEVNULL, stderr=messages, preexec_fn=prepare
        )
        peak_mb, workers_mb = 0.0, {}
        while not os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            peak_mb = max(peak_mb, _peak_mb(process.pid))
            workers_mb |= {child: mb for child in _children(process.pid) if (mb := _peak_mb(child))}
            if interrupt_when and interrupt_when():
                os.kill(process.pid, signal.SIGINT)
                interrupt_when = None
            time.sleep(0.005)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        wall_s, cpu_s = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
        messages.seek(0)
        return Outcome(process.returncode, messages.read(), wall_s, cpu_s, peak_mb, sum(workers_mb.values()))


def _children(pid: int) -> list[int]:
    return [int(child) for child in _proc(f"{pid}/task/{pid}/children").split()]


def _proc(name: str) -> str:
    """Empty once the process has gone."""
    try:
        return Path("/proc", name).read_text()
    except OSError:
        return ""


def _peak_mb(pid: int) -> float:
    """From /proc, since the figure that `wait4` gives starts at the size of the parent."""
    found = re.search(r"VmHWM:\s*(\d+) kB", _proc(f"{pid}/status"))
    return int(found[1]) / 1024 if found else 0.0
