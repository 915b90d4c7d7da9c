"""Learns what a router has refused. Zenoh tells that only to its log, so this reads the log.

The log goes to the process's standard output, which this takes over: use it only in a process of the router's own.
"""

import os
import re
import sys
from collections import deque
from enum import StrEnum
from threading import Thread

import zenoh

LOGGED = "error,zenoh_link_tls=warn,zenoh::net::routing::interceptor::access_control=trace"
MOST_WAITING = 100_000
# Zenoh also logs what it would refuse on the first parts of a key that is subscribed to, so a put needs all six.
_FORBIDDEN = re.compile(
    r"CertCommonName\((.*?)\).* is unauthorized to "
    r"(?:Put(?=.* on (?:[^/]+/){5})|Declare Subscriber) \(ingress\) on (.*)"
)


class Refusal(StrEnum):
    FORBIDDEN = "forbidden"  # a message or a subscription
    WITHDRAWN = "withdrawn"  # this and the rest count connections
    UNLISTED = "unlisted"
    EXPIRED = "expired"
    FOREIGN = "foreign"


def refusal_in(line: str) -> tuple[Refusal, str] | None:
    """The reason, and what is known of who it was."""
    if "unauthorized" in line and (found := _FORBIDDEN.search(line)):
        return Refusal.FORBIDDEN, f"`{found[1]}` on {found[2][:120]}"
    if "zenoh_link_tls" in line and re.search("invalid peer certificate|peer sent no certificates", line):
        return Refusal.EXPIRED if "expired" in line.lower() else Refusal.FOREIGN, ""
    return None


def follow_log() -> deque[tuple[Refusal, str]]:
    """A queue that gathers the refusals from now on. Zenoh's errors go on to standard error."""
    refusals: deque[tuple[Refusal, str]] = deque(maxlen=MOST_WAITING)
    reading, writing = os.pipe()
    sys.stdout.flush()
    os.dup2(writing, sys.stdout.fileno())
    os.close(writing)
    os.environ.update(RUST_LOG=LOGGED, NO_COLOR="1")
    zenoh.init_log_from_env_or(LOGGED)

    def read() -> None:
        for line in os.fdopen(reading, errors="replace"):
            if refusal := refusal_in(line):
                refusals.append(refusal)
            elif " ERROR " in line[:40]:
                print(line, end="", file=sys.stderr)

    Thread(target=read, daemon=True).start()
    return refusals
