"""Keeps a ROS graph to this machine, and apart from every other graph on it."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from rail_common.errors import InputError

# Above 101 a domain's ports fall among the kernel's ephemeral ones. Low ids are left to people.
DOMAINS = range(101, 40, -1)


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Gives the environment variables for a loopback-only DDS domain that is ours until the block ends."""
    for domain in DOMAINS:
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0rasbs-domain-{domain}")  # an abstract name, which the kernel frees however we end
            except OSError:
                continue
            yield {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
            return
    raise InputError(f"all {len(DOMAINS)} private ROS domains are in use")
