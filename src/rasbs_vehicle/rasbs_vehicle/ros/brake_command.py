"""A decision to and from rail_msgs/BrakeCommand."""

from rail_common.ros.numbers import absent_unless_finite, nan_if_absent
from rail_common.ros.stamps import from_stamp, header, to_stamp
from rail_msgs.msg import BrakeCommand, BrakeEvent
from rasbs_vehicle.decision import BrakeLevel, Decision, Event, EventKind

TOPIC = "brake_command"
KINDS = frozenset(EventKind)


def to_message(decision: Decision) -> BrakeCommand:
    return BrakeCommand(
        header=header(decision.time),
        position_stamp=to_stamp(decision.position_time or 0.0),
        level=int(decision.level),
        reasons=list(decision.reasons),
        target=decision.target,
        distance_m=nan_if_absent(decision.distance_m),
        trigger_in_m=nan_if_absent(decision.trigger_in_m),
        speed_mps=nan_if_absent(decision.speed_mps),
        deceleration_mps2=float(decision.deceleration_mps2),
        events=[_event_message(event) for event in decision.events],
    )


def from_message(message: BrakeCommand) -> Decision:
    """A level that we do not know is read as an emergency, and an event that we do not know is left out."""
    return Decision(
        time=from_stamp(message.header.stamp),
        level=BrakeLevel(min(message.level, BrakeLevel.EMERGENCY)),
        reasons=tuple(message.reasons),
        target=message.target,
        distance_m=absent_unless_finite(message.distance_m),
        speed_mps=absent_unless_finite(message.speed_mps),
        deceleration_mps2=message.deceleration_mps2,
        events=tuple(_event(event) for event in message.events if event.event in KINDS),
        next_trigger_time=None,
        trigger_in_m=absent_unless_finite(message.trigger_in_m),
        position_time=from_stamp(message.position_stamp) or None,
    )


def _event_message(event: Event) -> BrakeEvent:
    return BrakeEvent(
        stamp=to_stamp(event.time),
        event=event.event.value,
        target=event.target,
        distance_m=nan_if_absent(event.distance_m),
        speed_mps=nan_if_absent(event.speed_mps),
        reason=event.reason,
    )


def _event(message: BrakeEvent) -> Event:
    return Event(
        from_stamp(message.stamp),
        EventKind(message.event),
        message.target,
        absent_unless_finite(message.distance_m),
        absent_unless_finite(message.speed_mps),
        message.reason,
    )
