"""The `rasbs` command."""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Sequence

from rail_common.errors import InputError
from rasbs_bringup import commands

BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words[0] if words else "").parse_args(words)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        print(f"rasbs: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("rasbs: interrupted", file=sys.stderr)
        return INTERRUPTED


def _parser(wanted: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rasbs", description="Train positioning and a backup brake.")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # Importing only the wanted command keeps the others' libraries out of its start-up time.
    for name in [wanted] if wanted in names else names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        subparser = subparsers.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser
