"""Checks that the gateway is this host's only door, and that its key is private."""

import stat
from collections.abc import Iterable
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level

FIRST_DDS_PORT, PORTS_PER_DOMAIN = 7400, 250
SOCKET_TABLES = (Path("/proc/net/udp"), Path("/proc/net/udp6"))
IPV6_LOOPBACK = "00000000000000000000000001000000"


def open_dds_ports(domain: int, tables: Iterable[Path] = SOCKET_TABLES) -> list[int]:
    """The domain's ports on which any process of this host listens beyond loopback."""
    first = FIRST_DDS_PORT + PORTS_PER_DOMAIN * domain
    ports = set()
    for table in filter(Path.exists, tables):
        for line in table.read_text().splitlines()[1:]:
            address, port = line.split()[1].split(":")
            is_loopback = address == IPV6_LOOPBACK or (len(address) == 8 and address.endswith("7F"))  # little-endian
            if not is_loopback and first <= int(port, 16) < first + PORTS_PER_DOMAIN:
                ports.add(int(port, 16))
    return sorted(ports)


def dds_health(domain: int) -> Diagnostic:
    if ports := open_dds_ports(domain):
        message = "open to the network: another host can publish here. Start every node with loopback_dds.xml"
        return Diagnostic("DDS", Level.ERROR, message, {"ports": " ".join(map(str, ports))})
    return Diagnostic("DDS", Level.OK, "ok")


def key_health(path: Path) -> Diagnostic:
    if path.stat().st_mode & stat.S_IROTH:
        return Diagnostic("key", Level.WARN, f"every user of this host can read {path}: chmod 600 it")
    return Diagnostic("key", Level.OK, "ok")
