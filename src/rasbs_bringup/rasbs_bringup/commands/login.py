"""Add, remove or list the logins of the dispatcher's page. A running dispatcher takes up a change at once."""

import argparse
import getpass
import sys
from pathlib import Path

from rail_common.errors import InputError
from rail_dispatch.logins import Right, load_logins, remove_login, set_login


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")
    add = actions.add_parser("add", help="add a user, or change one. The password is asked for, or read from a pipe")
    remove, listing = actions.add_parser("remove", help="remove a user"), actions.add_parser("list", help="list them")
    for one in (add, remove, listing):
        one.add_argument("logins", type=Path, metavar="YAML", help="the logins file")
    for one in (add, remove):
        one.add_argument("name", metavar="NAME")
    add.add_argument("--role", required=True, choices=[right.value for right in Right], help="a viewer only watches")


def run(arguments: argparse.Namespace) -> int:
    if arguments.action == "add":
        set_login(arguments.logins, arguments.name, Right(arguments.role), _password(arguments.name))
    elif arguments.action == "remove":
        remove_login(arguments.logins, arguments.name)
    for user in load_logins(arguments.logins).users:
        print(f"{user.role:8}  {user.name}")
    return 0


def _password(name: str) -> str:
    """Never from an argument, which other users and the shell's history would see."""
    if not sys.stdin.isatty():
        return str(sys.stdin.readline().rstrip("\r\n"))
    try:
        password, again = getpass.getpass(f"Password for {name}: "), getpass.getpass("Again: ")
    except EOFError:
        raise InputError("no password was given") from None
    if password != again:
        raise InputError("the two passwords differ")
    return password
