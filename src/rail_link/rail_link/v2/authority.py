"""Keeps a link's file and its certificates: what `rasbs link` does."""

import fcntl
import secrets
import string
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from rail_common.editing import editing_yaml, record
from rail_common.errors import InputError
from rail_link.link import Link, Role
from rail_link.v2 import certificates
from rail_link.v2.certificates import Credentials, credentials_path, write_credentials
from rail_link.v2.roster import ID_LETTERS, PORT, VERSION, Member, Roster, load_roster

KEY_FILE = "authority.key"
DAYS = 3 * 365


def create(path: Path, max_age_s: float = Roster.max_age_s) -> None:
    """A new authority, and a link's file with no hosts."""
    for existing in filter(Path.exists, (path, path.with_name(KEY_FILE))):
        raise InputError("exists already, and would be lost; make the new link in a folder of its own", existing)
    write_credentials(certificates.new_authority(_new_id()), path.with_name(KEY_FILE))
    with editing_yaml(path) as document:
        document.update(version=VERSION, max_age_s=max_age_s, hosts=[])


def upgrade(old: Link, path: Path) -> list[Member]:
    """The same hosts on a new link. The dispatcher keeps its address; on a line with none, the stations keep theirs."""
    listeners = Role.DISPATCHER if any(host.role is Role.DISPATCHER for host in old.hosts) else Role.STATION
    hosts = [
        new_member(host.name, host.role, *(host.socket_address if host.role is listeners else ())) for host in old.hosts
    ]
    create(path, old.max_age_s)
    add(path, hosts)
    return hosts


def new_member(
    name: str, role: Role, address: str = "", port: int = PORT, listen: str = "", days: int = DAYS
) -> Member:
    if not 1 <= port <= 65535:
        raise InputError(f"the port is {port}, but must be from 1 to 65535")
    try:
        return Member(name, role, _new_id(), _day_after(days), address, port, listen)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def add(path: Path, hosts: Sequence[Member]) -> None:
    with _changing(path) as (authority, roster, document):
        for host in hosts:
            if host.name in roster.by_name:
                raise InputError(f"lists {host.name} already: renew its certificate, or withdraw it first", path)
        try:
            replace(roster, hosts=(*roster.hosts, *hosts))
        except ValueError as error:
            raise InputError(str(error), path) from None
        for host in hosts:
            write_credentials(certificates.issue(authority, host), credentials_path(path, host.name))
        document["hosts"] = document.get("hosts") or []
        document["hosts"].extend(map(_record, hosts))


def renew(path: Path, names: Sequence[str], days: int = DAYS) -> list[Member]:
    """New keys under the same ids. Routers take the old until they expire, so a host can be visited at leisure."""
    with _changing(path) as (authority, roster, document):
        hosts = [replace(roster.host(name), expires=_day_after(days)) for name in names]
        for host in hosts:
            write_credentials(certificates.issue(authority, host), credentials_path(path, host.name))
            document["hosts"][list(roster.by_name).index(host.name)]["expires"] = host.expires
    return hosts


def withdraw(path: Path, name: str) -> Member:
    """Ends every certificate that a host has had. Added again, it gets a new id."""
    with _changing(path) as (_, roster, document):
        host = roster.host(name)
        del document["hosts"][roster.hosts.index(host)]
        document["withdrawn"] = document.get("withdrawn") or []
        document["withdrawn"].append(host.common_name)
    return host


@contextmanager
def _changing(path: Path) -> Iterator[tuple[Credentials, Roster, Any]]:
    load_roster(path)  # a wrong file is a likelier cause than a missing key
    if not (key_path := path.with_name(KEY_FILE)).exists():
        raise InputError(f"has no {KEY_FILE} beside it; change the link where `rasbs link init` made it", path)
    authority = certificates.read_credentials(key_path)
    with key_path.open("rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # else two commands at once could undo a withdrawal
        with editing_yaml(path) as document:
            yield authority, load_roster(path), document


def _record(host: Member) -> Any:
    place = {"address": host.address, "port": host.port, "listen": host.listen} if host.address else {}
    fields = {"name": host.name, "role": host.role.value, "id": host.id, "expires": host.expires} | place
    return record({name: value for name, value in fields.items() if value})


def _new_id() -> str:
    return "".join(secrets.choice(string.ascii_lowercase) for _ in range(ID_LETTERS))


def _day_after(days: int) -> str:
    return (certificates.utc_today() + timedelta(days)).isoformat()
