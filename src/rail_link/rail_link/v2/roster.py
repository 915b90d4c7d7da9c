"""Version 2 of the link's file: the hosts, their roles and certificates, and where the routers are."""

import ipaddress
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_common.settings import REQUIRED, build_settings, setting
from rail_link.link import Link, Role, load_link
from rail_link.routes import are_peers

VERSION = 2
PORT = 7447  # Zenoh's usual one
LONGEST_NAME = 40  # the common name of a certificate has 64 characters, for role, name and id
ID_LETTERS = 10
EVERY_INTERFACE = ("0.0.0.0", "::")
_DOMAIN_NAME = re.compile(r"([A-Za-z0-9]([A-Za-z0-9-]*[A-Za-z0-9])?\.)*[A-Za-z]([A-Za-z0-9-]*[A-Za-z0-9])?")


@dataclass(frozen=True)
class Member:
    name: str = setting(REQUIRED, "A station's name in the line's file, or a train's name")
    role: Role = setting(REQUIRED, "What it may send and receive")
    id: str = setting(REQUIRED, "The mark on its certificate, written by `rasbs link`")
    expires: str = setting("", "The last day of its certificate, written by `rasbs link`")
    address: str = setting("", "The name or IPv4 address at which others connect to it. A train has none")
    port: int = setting(PORT, "The TCP port at that address", "", 1, 65535)
    listen: str = setting("", "Where to listen, if not at `address`: 0.0.0.0 is everywhere, and :: adds IPv6")

    def __post_init__(self) -> None:
        if not 0 < len(escaped(self.name)) <= LONGEST_NAME or self.name != self.name.strip(" /"):
            raise ValueError(
                f"name is {self.name!r}, but must have 1 to {LONGEST_NAME} characters, and no blank or slash at an end."
                " A character other than a to z, a digit, - or _ counts as 3 to 12"
            )
        if not re.fullmatch(f"[a-z]{{{ID_LETTERS}}}", self.id):
            raise ValueError(f"id is {self.id!r}, which `rasbs link add` did not write")
        try:
            date.fromisoformat(self.expires or date.max.isoformat())
        except ValueError:
            raise ValueError(f"expires is {self.expires!r}, but must be a date such as 2030-01-31") from None
        self._check_addresses()

    @property
    def common_name(self) -> str:
        """What its certificate says, and the routers' access rules go by."""
        return f"{self.role} {escaped(self.name)} {self.id}"

    @property
    def relays(self) -> bool:
        """A station's router carries only that station's own messages."""
        return bool(self.address) and self.role is not Role.STATION

    @property
    def listen_address(self) -> str:
        return self.listen or self.address

    @property
    def inner_address(self) -> str:
        """Where the host finds its own router."""
        return "127.0.0.1" if self.listen in EVERY_INTERFACE else self.listen_address

    def _check_addresses(self) -> None:
        if self.role is Role.TRAIN and self.address:
            raise ValueError("address is set, but a train only connects outward")
        if not self.address and (self.listen or self.role is Role.ROUTER):
            raise ValueError("address is missing, which the other hosts connect to")
        if self.listen and self.listen not in EVERY_INTERFACE and ip_address(self.listen) is None:
            raise ValueError(f"listen is {self.listen!r}, but must be an IPv4 address, 0.0.0.0 or ::")
        if (number := ip_address(self.address)) is None:
            if self.address and not _DOMAIN_NAME.fullmatch(self.address):
                raise ValueError(
                    f"address is {self.address!r}, but must be a domain name or an IPv4 address, with no port"
                )
        elif number.is_unspecified or number.is_multicast:
            raise ValueError(f"address is {self.address}, but must be that of one host")


@dataclass(frozen=True)
class Roster:
    hosts: tuple[Member, ...] = setting((), "Every station, train, dispatcher and further router")
    withdrawn: tuple[str, ...] = setting((), "The certificates that `rasbs link withdraw` has ended")
    max_age_s: float = setting(5.0, "A message that was longer on its way is dropped", "s", 0.5, 60)

    def __post_init__(self) -> None:
        for name, times in Counter(host.name for host in self.hosts).items():
            if times > 1:
                raise ValueError(f"hosts lists {name} twice")
        places: dict[tuple[str, int], Member] = {}
        for host in self.hosts:
            if host.common_name in self.withdrawn:
                raise ValueError(f"hosts lists {host.name}, whose certificate is withdrawn")
            if host.address and (other := places.setdefault((host.address, host.port), host)) is not host:
                raise ValueError(f"hosts {other.name} and {host.name} have the same address and port")

    @cached_property
    def by_name(self) -> dict[str, Member]:
        return {host.name: host for host in self.hosts}

    def host(self, name: str) -> Member:
        if name not in self.by_name:
            some = ", ".join(host.name for host in self.hosts[:20]) + (", ..." if len(self.hosts) > 20 else "")
            raise InputError(f"host {name!r} is not among the link's hosts: {some or 'there are none'}")
        return self.by_name[name]

    def routers_of(self, host: Member) -> list[Member]:
        """Those that a host connects to, which includes its own."""
        return [one for one in self.hosts if one.address and (one.relays or one == host or are_peers(one, host))]


def load_link_file(path: Path) -> Link | Roster:
    """Either version. A file that states none is version 1."""
    document = read_yaml(path)
    version = str(document.pop("version", 1)) if isinstance(document, dict) else "1"
    if version == "1":
        return load_link(path)
    if version != str(VERSION):
        raise InputError(f"has version {version}, but this RASBS reads versions 1 and {VERSION}", path)
    if "key_file" in document:
        raise InputError("has a key_file, as version 1 does. `rasbs link init NEW --from OLD` upgrades it", path)
    return build_settings(Roster, document, path)


def load_roster(path: Path) -> Roster:
    if not isinstance(roster := load_link_file(path), Roster):
        raise InputError("is version 1, which has no certificates. `rasbs link init NEW --from OLD` upgrades it", path)
    return roster


def escaped(name: str) -> str:
    """A name as it stands in a certificate, a file's name and a Zenoh key."""
    return quote(name, safe="", errors="replace")


def ip_address(text: str) -> ipaddress.IPv4Address | None:
    """Zenoh cannot check a certificate against an IPv6 address, so such a host goes by a domain name."""
    try:
        return ipaddress.IPv4Address(text)
    except ValueError:
        return None
