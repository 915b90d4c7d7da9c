"""Makes network namespaces that reach one another through `air`, and nothing else.

They belong to a user namespace of their own, so this needs no privilege and leaves nothing behind.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self

ROOT = Path(__file__).parents[2]
PROFILE = ROOT / "config" / "loopback_dds.xml"
# Fast DDS would find another namespace's shared memory. The namespace lasts as long as `cat`, which ends with us.
HOLD = "mount -t tmpfs tmpfs /dev/shm && ip link set lo up && echo ready && exec cat"
PATIENCE_S, STOP_S = 90.0, 20.0


class NoNamespacesError(Exception):
    """This machine does not let us make them."""


class Hosts:
    def __init__(self, names: Sequence[str], folder: Path, loss: float = 0.0, delay_s: float = 0.0) -> None:
        self.addresses = {name: f"10.77.0.{number}" for number, name in enumerate(names, 1)}
        self._folder, self._radio = folder, (loss, delay_s)
        self._holders: dict[str, subprocess.Popen] = {}
        self._processes: list[subprocess.Popen] = []

    def __enter__(self) -> Self:
        try:
            self._hold("air", ["unshare", "--user", "--map-root-user", "--net", "--mount"])
            ports = [self._connect(number, name) for number, name in enumerate(self.addresses)]
        except (OSError, subprocess.CalledProcessError) as error:
            self.__exit__()
            raise NoNamespacesError(getattr(error, "stderr", None) or error) from error
        self._air = self.start("air", "air", "-m", "benchmarks.radio.air", *map(str, self._radio), *ports)
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.send_signal(signal.SIGINT)
        for process in self._processes:
            try:
                process.wait(STOP_S)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        for holder in reversed(self._holders.values()):
            holder.communicate()

    def start(self, host: str, label: str, *python_arguments: str, **environment: str) -> subprocess.Popen:
        """Runs Python on a host. Its output goes to LABEL.log."""
        usual = {"ROS_DOMAIN_ID": "0", "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_HOME": str(self._folder)}
        with (self._folder / f"{label}.log").open("wb") as log:
            process = subprocess.Popen(
                [*self._inside(host), sys.executable, *python_arguments],
                env=os.environ | usual | environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._processes.append(process)
        return process

    def launch(self, host: str, file: str, /, **arguments: object) -> subprocess.Popen:
        given = (f"{name}:={value}" for name, value in arguments.items())
        return self.start(host, host, "-m", "rasbs_bringup", "launch", file, *given)

    def partition(self, is_cut: bool) -> None:
        self._air.send_signal(signal.SIGUSR1 if is_cut else signal.SIGUSR2)

    def wait_until(self, condition: Callable[[], object], what: str, timeout_s: float = PATIENCE_S) -> None:
        deadline = time.monotonic() + timeout_s
        while not condition():
            if time.monotonic() > deadline or any(process.poll() for process in self._processes):
                logs = "\n".join(f"== {log.name}\n{log.read_text()[-2000:]}" for log in self._folder.glob("*.log"))
                raise TimeoutError(f"waited in vain for {what}\n{logs}")
            time.sleep(0.05)

    def _connect(self, number: int, name: str) -> str:
        pid, port = self._hold(name, [*self._inside("air"), "unshare", "--net", "--mount"]), f"port{number}"
        self._ip("air", f"link add name {port} type veth peer name radio netns {pid}", f"link set {port} up")
        self._ip(name, f"address add {self.addresses[name]}/24 dev radio", "link set radio up")
        return port

    def _hold(self, name: str, command: list[str]) -> int:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        holder = subprocess.Popen([*command, "sh", "-c", HOLD], text=True, **pipes)
        if holder.stdout.readline() != "ready\n":
            raise OSError(holder.communicate()[1])
        self._holders[name] = holder
        return holder.pid

    def _ip(self, host: str, *commands: str) -> None:
        command = [*self._inside(host), "ip", "-batch", "-"]
        subprocess.run(command, input="\n".join(commands) + "\n", text=True, check=True, capture_output=True)

    def _inside(self, host: str) -> list[str]:
        target = f"--target={self._holders[host].pid}"
        return ["nsenter", target, "--user", "--net", "--mount", "--preserve-credentials", f"--wd={ROOT}"]
