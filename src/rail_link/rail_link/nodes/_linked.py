"""What the gateway's and the router's nodes share."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.ros.node import RailNode
from rail_common.settings import setting
from rail_common.watch import FileWatch
from rail_link.v2.certificates import credentials_path

DIAGNOSTICS_PERIOD_S = 1.0
REPEAT_S = {"certificate": 86_400.0, "DDS": 60.0, "file": 60.0, "refused": 10.0}  # these also go to the log


@dataclass(frozen=True)
class GatewayNodeSettings:
    host: str = setting("", "This host's name in the link's file; else the node's namespace, or train")


class LinkedNode(RailNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.host = (self.settings(GatewayNodeSettings).host or self.get_namespace()).strip("/") or "train"
        self.link_path = self.required_path("link", "The radio link's YAML file")
        self._watch = FileWatch(self.link_path, credentials_path(self.link_path, self.host))
        self._file_health = Diagnostic("file", Level.OK, "ok")
        self._logged: dict[tuple[str, Level], float] = {}

    def keep(self, reload: Callable[[], None], diagnose: Callable[[float], list[Diagnostic]]) -> None:
        """Reports each second, and reloads when the link's file or this host's certificate has changed."""

        def turn() -> None:
            if self._watch.has_changed():
                self._reload(reload)
            diagnostics = [*diagnose(now := time.monotonic()), self._file_health]
            self._log(diagnostics, now)
            self.report(diagnostics)

        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, turn)
        self.get_logger().info("ready")

    def _reload(self, reload: Callable[[], None]) -> None:
        try:
            reload()
        except InputError as error:
            self._file_health = Diagnostic("file", Level.ERROR, f"the change is not taken up: {error}")
        else:
            self._file_health = Diagnostic("file", Level.OK, "ok")
            self.get_logger().info(f"took up the change to {self.link_path} or its certificate")

    def _log(self, diagnostics: list[Diagnostic], now: float) -> None:
        for each in diagnostics:
            last = self._logged.get((each.name, each.level))
            if each.level and each.name in REPEAT_S and (last is None or now - last >= REPEAT_S[each.name]):
                self._logged[each.name, each.level] = now
                self.get_logger().warning(f"{each.name}: {each.message}")
