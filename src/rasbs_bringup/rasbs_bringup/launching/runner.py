"""Starts processes, starts again those that die, and leaves none behind."""

import asyncio
import contextlib
import ctypes
import os
import signal
from asyncio.subprocess import DEVNULL, PIPE, STDOUT
from collections.abc import Sequence

from rasbs_bringup.launching.processes import Process

BAD_INPUT = 2
FAILED = 1
GRACE_S = 10.0  # for each of SIGINT and SIGTERM
PR_SET_PDEATHSIG = 1


def run_processes(processes: Sequence[Process]) -> int:
    """Runs until all have ended, a required one has, or a signal comes. Returns the exit code."""
    return asyncio.run(_Launch().run(processes))


def stop_with_parent() -> None:
    """Called in a child, has the kernel interrupt it even if its parent is killed outright."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGINT)


class _Launch:
    def __init__(self) -> None:
        self._stopping = asyncio.Event()
        self._exit_code = 0

    async def run(self, processes: Sequence[Process]) -> int:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, self._stopping.set)
        await asyncio.gather(*map(self._keep_running, processes))
        return self._exit_code

    async def _keep_running(self, process: Process) -> None:
        code = await self._run_once(process)
        # Bad input at start-up would only be met again. Later on, the other nodes must outlive it.
        if code == BAD_INPUT or process.required or process.respawn_delay_s is None:
            self._conclude(process, code)
            return
        while not self._stopping.is_set():
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stopping.wait(), process.respawn_delay_s)
            if not self._stopping.is_set():
                await self._run_once(process)

    def _conclude(self, process: Process, code: int) -> None:
        interrupted = self._stopping.is_set() and code in (-signal.SIGINT, 128 + signal.SIGINT)
        if code and not interrupted:
            self._exit_code = self._exit_code or (BAD_INPUT if code == BAD_INPUT else FAILED)
        if code == BAD_INPUT or process.required:
            self._stopping.set()

    async def _run_once(self, process: Process) -> int:
        child = await asyncio.create_subprocess_exec(
            *process.command,
            env={"PYTHONUNBUFFERED": "1"} | process.environment,
            stdin=DEVNULL,
            stdout=PIPE,
            stderr=STDOUT,
            limit=2**24,
            start_new_session=True,  # so that Ctrl-C reaches it once, through us
            preexec_fn=stop_with_parent,
        )
        _say(process, f"started with pid {child.pid}")
        stopper = asyncio.create_task(self._stop_when_asked(child.pid))
        assert child.stdout is not None
        async for line in child.stdout:
            _say(process, line.decode(errors="replace").rstrip())
        code = await child.wait()
        stopper.cancel()
        _say(process, f"ended with exit code {code}" if code >= 0 else f"ended by signal {-code}")
        return code

    async def _stop_when_asked(self, group: int) -> None:
        await self._stopping.wait()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
            with contextlib.suppress(ProcessLookupError):
                os.killpg(group, number)
            await asyncio.sleep(GRACE_S)


def _say(process: Process, line: str) -> None:
    with contextlib.suppress(OSError):  # a lost terminal must not stop a train's nodes being looked after
        print(f"[{process.name}] {line}", flush=True)
