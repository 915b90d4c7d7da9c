"""The `rasbs` command."""

import argparse
import gc
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from rail_common.errors import InputError
from rasbs_bringup import commands

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141
ALLOCATIONS = 20_000  # between collections: samples come by the thousand, and hold no cycles


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to fail
    try:
        with _starting_quickly() if argv is None else nullcontext():
            arguments = _parser(words[0] if words else "").parse_args(words)
        status = int(arguments.run(arguments))
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"rasbs: {error}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except OSError as error:
        print(f"rasbs: {InputError(error.strerror or str(error), error.filename)}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("rasbs: interrupted; no file was left half written", file=sys.stderr)
        return INTERRUPTED


@contextmanager
def _starting_quickly() -> Iterator[None]:
    """For the imports of a process that is ours alone, and not a caller's."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, so more threads would only spin
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # the libraries last to the end, so no collection need walk them
        gc.set_threshold(ALLOCATIONS)
        gc.enable()


def _parser(wanted: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rasbs",
        description="Train positioning, a backup brake and conflict detection.",
        epilog="RASBS is not safety-certified.",
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # Importing only the wanted command keeps the others' libraries out of its start-up time.
    for name in [wanted] if wanted in names else names:
        module = importlib.import_module(f"{commands.__name__}.{name}")
        subparser = subparsers.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    if wanted not in names:
        parser.add_argument("--version", action="version", version=f"rasbs {_version()}")
    return parser


def _version() -> str:
    from importlib import metadata  # slow to import

    # pip installs the whole as `rasbs`, and colcon each package under its own name.
    found = (each for name in ("rasbs", "rasbs_bringup") for each in metadata.distributions(name=name))
    return next((distribution.version for distribution in found), "unknown")
