"""Keeps a ROS graph from finding any other, on this machine or beyond it."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from rail_common.errors import InputError

# Above 101 a domain's ports fall among the kernel's ephemeral ones. Low ids are left to people.
DOMAINS = range(101, 40, -1)
_CALL_NO_OTHER_HOST = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Gives the environment variables for a DDS domain that is ours until the block ends.

    Its nodes call no other host. They still answer one that calls them, unless they also have the launch files'
    profile, `loopback_dds.xml`.
    """
    for domain in DOMAINS:
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0rasbs-domain-{domain}")  # an abstract name, which the kernel frees however we end
            except OSError:
                continue
            yield {"ROS_DOMAIN_ID": str(domain), **_CALL_NO_OTHER_HOST}
            return
    raise InputError(f"all {len(DOMAINS)} private ROS domains are in use")
