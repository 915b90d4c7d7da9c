"""Version 1 of the link's file: who is on the radio link, in which role, and where the key is."""

import ipaddress
import re
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from rail_common.errors import InputError
from rail_common.line import named_in, read_sections
from rail_common.settings import REQUIRED, build_settings, setting
from rail_common.text import read_text

MAX_NAME_BYTES = 255
KEY_BYTES = 32


class Role(StrEnum):
    STATION = "station"
    TRAIN = "train"
    DISPATCHER = "dispatcher"
    ROUTER = "router"  # in version 2 alone


@dataclass(frozen=True)
class Host:
    name: str = setting(REQUIRED, "A station's name in the line file, or a train's name")
    role: Role = setting(REQUIRED, "What it may send and receive. Only version 2 has routers")
    address: str = setting("127.0.0.1", "Its IPv4 address on the radio link")
    port: int = setting(7300, "Its UDP port; DDS uses 7400 and up", "", 1, 65535)

    def __post_init__(self) -> None:
        if self.role is Role.ROUTER:
            raise ValueError("role is router, which only version 2 of this file has")
        if not 0 < len(self.name.encode()) <= MAX_NAME_BYTES:
            raise ValueError(f"name must have 1 to {MAX_NAME_BYTES} characters")
        try:
            address = ipaddress.IPv4Address(self.address)
        except ValueError:
            raise ValueError(f"address is {self.address!r}, but must be an IPv4 address such as 10.0.0.1") from None
        if address.is_unspecified or address.is_multicast or address.is_reserved:
            raise ValueError(f"address is {self.address}, but must be that of one host")

    @property
    def socket_address(self) -> tuple[str, int]:
        return self.address, self.port

    @property
    def is_loopback(self) -> bool:
        return ipaddress.IPv4Address(self.address).is_loopback


@dataclass(frozen=True)
class Link:
    key_file: str = setting(REQUIRED, "The shared key, named relative to the link file")
    hosts: tuple[Host, ...] = setting(REQUIRED, "Every station, train and dispatcher")
    max_age_s: float = setting(5.0, "A message that was longer on its way is dropped", "s", 0.5, 60)

    def __post_init__(self) -> None:
        if not self.key_file:
            raise ValueError("key_file is empty")
        for index, host in enumerate(self.hosts):
            for earlier in self.hosts[:index]:
                if host.name == earlier.name:
                    raise ValueError(f"hosts lists {host.name} twice")
                if host.socket_address == earlier.socket_address:
                    raise ValueError(f"hosts {earlier.name} and {host.name} have the same address and port")

    def host(self, name: str) -> Host:
        for host in self.hosts:
            if host.name == name:
                return host
        raise InputError(f"host {name!r} is not among the link's hosts: {', '.join(h.name for h in self.hosts)}")


def load_link(path: Path) -> Link:
    """The key file comes back as an absolute path."""
    link = build_settings(Link, read_sections(path), path)
    return replace(link, key_file=named_in(path, link.key_file))


def read_key(path: Path) -> bytes:
    """Hexadecimal digits alone are taken, as a phrase could be guessed from one recorded message."""
    digits = "".join(read_text(path, has_names=False).split())
    if not re.fullmatch(f"([0-9A-Fa-f]{{2}}){{{KEY_BYTES},}}", digits):
        cause = f"must hold {2 * KEY_BYTES} hexadecimal digits: make it with `openssl rand -hex {KEY_BYTES}`"
        raise InputError(cause, path)
    return bytes.fromhex(digits)
