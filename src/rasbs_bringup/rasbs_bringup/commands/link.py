"""Make the radio link's authority, and add, renew or withdraw the certificates of its hosts."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from rail_common.errors import InputError
from rail_link.checking import expiry_warnings
from rail_link.link import Link, Role, read_key
from rail_link.v2 import authority
from rail_link.v2.certificates import credentials_path, host_credentials
from rail_link.v2.roster import PORT, Member, load_link_file, load_roster

MOST_DAYS = 30 * 365


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    def action(name: str, function: Callable[[argparse.Namespace], int | None]) -> argparse.ArgumentParser:
        one = actions.add_parser(name, help=function.__doc__, description=function.__doc__)
        one.add_argument("link", type=lambda text: Path(text).expanduser(), metavar="YAML", help="the link's file")
        one.set_defaults(action=function)
        return one

    action("init", _init).add_argument(
        "--from", dest="old", type=Path, metavar="OLD", help="a version 1 file to upgrade"
    )
    add, renew = action("add", _add), action("renew", _renew)
    for one in (add, renew):
        one.add_argument("names", nargs="+", metavar="NAME", help="a train's namespace, or a station's name")
        one.add_argument("--days", type=_days, default=authority.DAYS, help="how long it is valid (%(default)s)")
    add.add_argument("--role", required=True, choices=[role.value for role in Role])
    add.add_argument("--address", default="", help="the name or IPv4 address at which other hosts connect to this one")
    add.add_argument("--port", type=int, default=PORT, help="the TCP port there (%(default)s)")
    add.add_argument("--listen", default="", metavar="IP", help="where it listens, if not at --address")
    action("withdraw", _withdraw).add_argument("name", metavar="NAME")
    action("list", _list)
    action("runs", _runs).add_argument("--host", required=True, metavar="NAME")


def run(arguments: argparse.Namespace) -> int:
    return arguments.action(arguments) or 0


def _init(arguments: argparse.Namespace) -> None:
    """Make a new link's file, and its authority's key beside it."""
    hosts: list[Member] = []
    if arguments.old is None:
        authority.create(arguments.link)
    elif isinstance(old := load_link_file(arguments.old), Link):
        hosts = authority.upgrade(old, arguments.link)
    else:
        raise InputError("is version 2 already", arguments.old)
    key = arguments.link.with_name(authority.KEY_FILE)
    print(f"Made {arguments.link}. Keep {key} safe, and off the hosts: it can make a certificate for any of them.")
    _tell_where(arguments.link, hosts)


def _add(arguments: argparse.Namespace) -> None:
    """Give new hosts their certificates."""
    details = Role(arguments.role), arguments.address, arguments.port, arguments.listen, arguments.days
    hosts = [authority.new_member(name, *details) for name in arguments.names]
    authority.add(arguments.link, hosts)
    _tell_where(arguments.link, hosts)
    _tell_who_needs_the_file(arguments.link, hosts[0])


def _renew(arguments: argparse.Namespace) -> None:
    """Give hosts new certificates. The old ones work until they expire."""
    _tell_where(arguments.link, authority.renew(arguments.link, arguments.names, arguments.days))


def _withdraw(arguments: argparse.Namespace) -> None:
    """End a host's certificates. The other hosts keep theirs."""
    host = authority.withdraw(arguments.link, arguments.name)
    print(f"Withdrew {host.name}.")
    _tell_who_needs_the_file(arguments.link, host)


def _list(arguments: argparse.Namespace) -> int:
    """List the hosts. The exit status is 1 if a certificate has expired or soon will."""
    roster = load_roster(arguments.link)
    width = max((len(host.name) for host in roster.hosts), default=0)
    for host in roster.hosts:
        place = f"  at {host.address}, port {host.port}" if host.address else ""
        print(f"{host.name:{width}}  {host.role:10}  until {host.expires or '?'}{place}")
    for name in roster.withdrawn:
        print(f"withdrawn: {name}")
    for warning in (warnings := expiry_warnings(roster)):
        print(f"warning: {warning}")
    return 1 if warnings else 0


def _runs(arguments: argparse.Namespace) -> None:
    """Check one host's files, and print what it runs: `gateway`, `router` or `both`."""
    name = arguments.host.strip("/")
    if isinstance(link := load_link_file(arguments.link), Link):
        link.host(name)
        read_key(Path(link.key_file))
        print("gateway", end="")
        return
    host_credentials(arguments.link, host := link.host(name))
    print("router" if host.role is Role.ROUTER else "both" if host.address else "gateway", end="")


def _tell_where(link: Path, hosts: Sequence[Member]) -> None:
    for host in hosts:
        own = credentials_path(link, host.name)
        print(f"{host.name}: copy {link.name} and {own} into one folder on that host. Valid until {host.expires}.")


def _tell_who_needs_the_file(link: Path, changed: Member) -> None:
    others = [host for host in load_roster(link).hosts if host.name != changed.name]
    if changed.address and others:
        print(f"Copy {link.name} to every other host too, as they connect to this one.")
    elif routers := [host.name for host in others if host.address]:
        print(f"This takes effect once {link.name} is copied to: {', '.join(routers)}.")


def _days(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= MOST_DAYS):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to {MOST_DAYS}")
    return int(text)
