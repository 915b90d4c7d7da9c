"""Makes network namespaces that reach one another through `air`, and nothing else.

They belong to a user namespace of their own, so this needs no privilege and leaves nothing behind. Each knows the
others' Ethernet addresses from the start, as a mobile network sends no ARP over the air.
"""

import os
import re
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
MASQUERADE = "table ip nat { chain out { type nat hook postrouting priority 100; oifname radio masquerade; }; }"
MOVED = 100  # added to the last part of an address that has changed
PATIENCE_S, STOP_S = 90.0, 20.0


class NoNamespacesError(Exception):
    """This machine does not let us make them."""


class Hosts:
    def __init__(
        self,
        names: Sequence[str],
        folder: Path,
        loss: float = 0.0,
        delay_s: float = 0.0,
        behind_nat: Sequence[str] = (),
    ) -> None:
        self._behind_nat, self._moved = behind_nat, dict.fromkeys(names, False)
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

    def node_pid(self, host: str, node: str) -> int:
        """Of a node that `launch` has started."""
        return int(re.findall(rf"\[{node}\] started with pid (\d+)", (self._folder / f"{host}.log").read_text())[-1])

    def partition(self, is_cut: bool) -> None:
        self._air.send_signal(signal.SIGUSR1 if is_cut else signal.SIGUSR2)

    def change_address(self, name: str) -> None:
        """Gives a host behind NAT a new public and a new private address, as a modem that has attached anew."""
        self._moved[name] = not self._moved[name]
        self._set_addresses(name)

    def wait_until(self, condition: Callable[[], object], what: str, timeout_s: float = PATIENCE_S) -> None:
        deadline = time.monotonic() + timeout_s
        while not condition():
            if time.monotonic() > deadline or any(process.poll() for process in self._processes):
                logs = "\n".join(f"== {log.name}\n{log.read_text()[-2000:]}" for log in self._folder.glob("*.log"))
                raise TimeoutError(f"waited in vain for {what}\n{logs}")
            time.sleep(0.05)

    def _connect(self, number: int, name: str) -> str:
        command, port = [*self._inside("air"), "unshare", "--net", "--mount"], f"port{number}"
        pid, outer = self._hold(name, command), name
        if name in self._behind_nat:
            self._hold(outer := f"{name} nat", command)
            self._ip(outer, f"link add name inside type veth peer name modem netns {pid}", "link set inside up")
            self._ip(name, "link set modem gso_max_segs 1 up")
            self._run(outer, "sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward")
            self._run(outer, "nft", MASQUERADE)
        peer = f"peer name radio netns {self._holders[outer].pid}"
        self._ip("air", f"link add name {port} type veth {peer}", f"link set {port} up")
        self._ip(outer, f"link set radio address {_ethernet(number + 1)} gso_max_segs 1 up")  # one packet, one frame
        self._set_addresses(name)
        return port

    def _set_addresses(self, name: str) -> None:
        number, outer = list(self.addresses).index(name) + 1 + MOVED * self._moved[name], name
        if name in self._behind_nat:
            outer, private = f"{name} nat", f"192.168.{number}"
            self._ip(outer, "address flush dev inside", f"address add {private}.1/24 dev inside")
            self._ip(name, "address flush dev modem", f"address add {private}.2/24 dev modem")
            self._ip(name, f"route replace default via {private}.1")
        known = [
            f"neighbour replace 10.77.0.{other + moved} lladdr {_ethernet(other)} dev radio"
            for other in range(1, len(self.addresses) + 1)
            for moved in (0, MOVED)
        ]
        self._ip(outer, "address flush dev radio", f"address add 10.77.0.{number}/24 dev radio", *known)

    def _hold(self, name: str, command: list[str]) -> int:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        holder = subprocess.Popen([*command, "sh", "-c", HOLD], text=True, **pipes)
        if holder.stdout.readline() != "ready\n":
            raise OSError(holder.communicate()[1])
        self._holders[name] = holder
        return holder.pid

    def _ip(self, host: str, *commands: str) -> None:
        self._run(host, "ip", "-batch", "-", given="\n".join(commands) + "\n")

    def _run(self, host: str, *command: str, given: str = "") -> None:
        subprocess.run([*self._inside(host), *command], input=given, text=True, check=True, capture_output=True)

    def _inside(self, host: str) -> list[str]:
        target = f"--target={self._holders[host].pid}"
        return ["nsenter", target, "--user", "--net", "--mount", "--preserve-credentials", f"--wd={ROOT}"]


def _ethernet(number: int) -> str:
    return f"02:00:00:00:00:{number:02x}"
