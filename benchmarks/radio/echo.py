"""One host of a link, with no ROS. A train reports twice a second, and the dispatcher answers each with an order.

Usage: python -m benchmarks.radio.echo LINK NAME JOURNAL   A train notes each answer, with the time of its report.
"""

import json
import sys
import time
from collections import deque
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from rail_link.link import Link, Role
from rail_link.routes import ROUTES
from rail_link.udp import UdpRadio
from rail_link.v2.radio import ZenohRadio
from rail_link.v2.roster import load_link_file
from rail_link.v2.router import Router

REPORT_S, POLL_S = 0.5, 0.02
REPORT_BYTES = 200


def main(path: Path, name: str, journal: Path) -> None:
    with ExitStack() as stack, journal.open("w", buffering=1) as file:
        link = load_link_file(path)
        radio = UdpRadio(link, name) if isinstance(link, Link) else ZenohRadio(link, name, path)
        if radio.role is Role.DISPATCHER and not isinstance(link, Link):
            stack.enter_context(closing(Router(path, name, deque())))
        stack.enter_context(closing(radio))
        reported = 0.0
        while True:
            time.sleep(POLL_S)
            now = time.monotonic()
            if radio.role is Role.TRAIN and now - reported >= REPORT_S:
                reported = now
                radio.send(ROUTES["/position_reports"], name, f"{time.time():{REPORT_BYTES}}".encode(), now)
            for _, sender, payload in radio.receive(now):
                if radio.role is Role.TRAIN:
                    print(json.dumps({"time": time.time(), "kind": "order", "made": float(payload)}), file=file)
                else:
                    radio.send(ROUTES["/stop_orders"], sender.name, payload, now)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
