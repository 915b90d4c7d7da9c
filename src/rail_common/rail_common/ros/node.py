"""The base of every node, and the `main` that runs one."""

import difflib
import gc
import signal
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_common.line import Line, load_line, read_sections
from rail_common.ros import parameters, qos
from rail_common.ros.diagnostics import to_status
from rail_common.ros.spinning import Spinner
from rail_common.ros.stamps import NANOSECONDS, header
from rail_common.settings import Declaration, build_settings

T = TypeVar("T")

BAD_INPUT = 2
SIGNAL_POLL_S = 0.25  # Python handles a signal only once the wait returns


class RailNode(Node):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.finished = False  # set it to end the process cleanly
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.STATE)

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        """Without rclpy's default handler for QoS events, which the executor would poll on every spin."""
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, kind: type, topic: str, callback: Any, profile: QoSProfile, **options: Any) -> Any:
        """A best-effort subscriber matches every publisher, so it needs no handler for mismatched QoS either."""
        if profile.reliability == ReliabilityPolicy.BEST_EFFORT:
            options.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
        return super().create_subscription(kind, topic, callback, profile, **options)

    def now(self) -> float:
        """The node's clock in Unix seconds. With `use_sim_time` it is zero until /clock is heard."""
        seconds, nanoseconds = self.get_clock().now().seconds_nanoseconds()
        return float(seconds + nanoseconds / NANOSECONDS)

    def create_wall_timer(self, period_s: float, callback: Callable[[], None]) -> Any:
        """A timer that runs on while the node's clock is paused, absent or stepped."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def settings(self, kind: type[T], section: str = "") -> T:
        """Declares settings as parameters `section.field`, which override that section of the `config` file.

        Without a section they are the node's own parameters, under their bare names.
        """
        path, config = self._config if section else (None, {})
        prefix = f"{section}." if section else ""
        if section not in config and (near := difflib.get_close_matches(section, map(str, config), n=1, cutoff=0.8)):
            raise InputError(f"unknown section {near[0]}; did you mean {section}?", path)
        written = config.get(section) or {}
        defaults = build_settings(kind, written, path, prefix)
        values = parameters.declare_settings(self, defaults, written, prefix)
        return build_settings(kind, values, self._as_source, prefix)

    def written_settings(self, kind: type[T], section: str) -> T:
        """A section that belongs to another node, as the `config` file has it. It declares no parameters."""
        path, config = self._config
        return build_settings(kind, config.get(section) or {}, path, f"{section}.")

    def path_parameter(self, name: str, description: str) -> Path | None:
        """Declares a parameter that names a file. Empty is None."""
        value = str(parameters.declare(self, name, "", Declaration(description)))
        return Path(value).expanduser() if value else None

    def required_path(self, name: str, description: str) -> Path:
        if (path := self.path_parameter(name, description)) is None:
            raise InputError(f"{name} is missing ({description})", self._as_source)
        return path

    @cached_property
    def line(self) -> Line:
        """What the file of the `line` parameter says."""
        return load_line(self.path_parameter("line", "The line's YAML file"))

    def line_file(self, name: Literal["map", "stops", "blocked_areas", "journeys"]) -> Path | None:
        """One of the line's files. A parameter of the same name overrides it."""
        listed = getattr(self.line, name)
        return self.path_parameter(name, f"Overrides the line's {name}") or (Path(listed) if listed else None)

    def report(self, diagnostics: Iterable[Diagnostic]) -> None:
        """Publishes on /diagnostics, each under this node's full name."""
        statuses = [to_status(diagnostic, self.get_fully_qualified_name()) for diagnostic in diagnostics]
        self._diagnostics.publish(DiagnosticArray(header=header(self.now()), status=statuses))

    def close(self) -> None:
        """Override to release devices or save results. It runs on every way out, while topics still work."""

    def refuse_unknown_parameters(self) -> None:
        known = self.get_parameters_by_prefix("")
        for name in sorted(self._parameter_overrides.keys() - known.keys()):
            advice = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, known, n=1))
            raise InputError(f"unknown parameter {name}{advice}", self._as_source)

    @property
    def _as_source(self) -> str:
        return f"parameters of {self.get_fully_qualified_name()}"

    @cached_property
    def _config(self) -> tuple[Path | None, dict[str, Any]]:
        path = self.path_parameter("config", "The YAML file of this train, station or dispatcher")
        return path, read_sections(path) if path else {}


def run_node(make_node: Callable[[], RailNode]) -> None:
    """Runs a node until it finishes or is told to stop. Bad input exits 2 with one message."""
    stop_signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stop_signals.append(received))
    # rclpy's own handlers would end the context under a running callback, and before `close`.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _spin(make_node(), stop_signals)
    except InputError as error:
        get_logger("rasbs").fatal(str(error))
        sys.exit(BAD_INPUT)
    finally:
        rclpy.try_shutdown()


def _spin(node: RailNode, stop_signals: list[int]) -> None:
    spinner = Spinner(node)
    try:
        node.refuse_unknown_parameters()
        gc.freeze()  # a full collection would else walk every library and the map, in the middle of a decision
        while not (stop_signals or node.finished):
            spinner.spin_once(SIGNAL_POLL_S)
    finally:
        node.close()
        spinner.close()
        node.destroy_node()
