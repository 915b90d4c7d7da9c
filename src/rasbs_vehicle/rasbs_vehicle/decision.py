"""What the supervisor reports."""

from enum import IntEnum, StrEnum
from typing import NamedTuple

STARTING = "starting"  # the reason until the first good position; the speed is a guess meanwhile


class BrakeLevel(IntEnum):
    """The levels of rail_msgs/BrakeCommand. The most restrictive wins."""

    CLEAR = 0
    WARNING = 1
    SERVICE = 2
    EMERGENCY = 3


class EventKind(StrEnum):
    WARNING = "warning"
    BRAKE = "brake"  # a target's trigger, once in each approach
    BRAKE_AGAIN = "brake_again"  # the train was released short of the target, and had to be braked once more
    EMERGENCY = "emergency"  # the service brake will not do for a target
    FAIL_SAFE = "fail_safe"  # an emergency brake that belongs to no target
    RELEASE = "release"
    ACKNOWLEDGED = "acknowledged"  # by the driver, at a standstill
    REQUEST = "request"  # the driver is asked to take over
    MODE = "mode"  # a change of mode: the new one is the target
    HELD = "held"  # the brake was not released soon after the start
    INPUT = "input"  # what the driver did: the action and its value are the target
    REFUSED = "refused"  # an input that was not taken


class Event(NamedTuple):
    """One row of events.csv."""

    time: float
    event: EventKind
    target: str  # empty for a fail-safe brake
    distance_m: float | None  # from the train's front to the target
    speed_mps: float | None
    reason: str


class Decision(NamedTuple):
    time: float
    level: BrakeLevel
    reasons: tuple[str, ...]  # each is a cause, or "cause: target"
    target: str  # the next place to stop at; empty when there is none
    distance_m: float | None  # to that place from the train's front; negative when just past it
    speed_mps: float | None  # never negative; None without a usable position
    deceleration_mps2: float  # what the brake itself should give; 0 below the service level
    events: tuple[Event, ...]  # what happened in this call
    next_trigger_time: float | None  # always later than `time`: call `update` again at that instant
    trigger_in_m: float | None = None  # how far the train may run before it is braked for the target, once it is near
    position_time: float | None = None  # of the estimate that this was decided on
