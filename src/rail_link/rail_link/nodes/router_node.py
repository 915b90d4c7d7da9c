"""Runs the Zenoh router of a host that has an address in the link's file."""

import resource

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_common.ros.node import run_node
from rail_link.nodes._linked import LinkedNode
from rail_link.v2.refusals import follow_log
from rail_link.v2.router import Router


class RouterNode(LinkedNode):
    def __init__(self) -> None:
        super().__init__("router")
        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))  # the usual 1024 is less than a fleet
        self._router = Router(self.link_path, self.host, follow_log())
        self.keep(self._router.load, self._diagnose)

    def close(self) -> None:
        self._router.close()

    def _diagnose(self, now: float) -> list[Diagnostic]:
        if not self._router.is_open:
            raise InputError("the router cannot listen where the changed file says", self.link_path)
        return self._router.diagnostics(now)


def main() -> None:
    run_node(RouterNode)


if __name__ == "__main__":
    main()
