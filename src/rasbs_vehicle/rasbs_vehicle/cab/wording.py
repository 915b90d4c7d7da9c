"""Each reason in a driver's words: what has happened, and what to do. The display and the reports share them."""

from typing import NamedTuple


class Words(NamedTuple):
    what: str  # {} stands for the target
    remedy: str = ""


STOP_AND_ACKNOWLEDGE = "Stop, then acknowledge."
TAKE_OVER = "Acknowledge to take over and drive on sight."

REASONS = {
    "take_over": Words("Take over: the position is in doubt", "Acknowledge, then drive on sight."),
    "starting": Words("Waiting for a position", "Where there is no sky, acknowledge to drive on sight."),
    "position_claimed": Words("The stored or entered position is not confirmed yet", TAKE_OVER),
    "protection_too_wide": Words("The position is too uncertain", TAKE_OVER),
    "position_stale": Words("The position is lost", TAKE_OVER),
    "position_from_future": Words("The position is stamped ahead of the clock", TAKE_OVER),
    "position_not_finite": Words("The position is faulty", TAKE_OVER),
    "position_absurd": Words("The position is impossible", TAKE_OVER),
    "position_on_other_map": Words("The position is on another map", TAKE_OVER),
    "off_map": Words("The train is off the map", "Limits and buffer stops are not supervised here."),
    "braking_curve": Words("Too fast to stop at {}", "Brake."),
    "safe_distance": Words("The safe distance to {} is running out", "Brake."),
    "creeping": Words("About to pass the mark at {}", "Stop."),
    "buffer_stop": Words("Buffer stop ahead", "Stop short of it."),
    "stop_order": Words("Stop order: {}", "Stop. Only the dispatcher can withdraw it."),
    "speed_limit": Words("Too fast for the limit of {}", "Slow down."),
    "mode_ceiling": Words("Too fast for this mode ({})", "Slow down."),
    "closed_track": Words("Closed track: {}", "Stop short of it."),
    "branch_ahead": Words("Too fast should the switch ahead lead to {}", "Slow down, or choose your journey."),
    "off_route": Words("The train has left its journey's route", "Choose the right journey, or none."),
    "rollaway": Words("The train seems to be rolling away", "Secure it, or acknowledge if you are driving it."),
    "inching": Words("Too near the buffer stop", "Acknowledge, and set back."),
    "too_fast": Words("The service brake would not stop the train in time", STOP_AND_ACKNOWLEDGE),
    "brake_not_acting": Words("The service brake does not act", "Stop, and have it checked."),
    "memory_damaged": Words("Stored orders and limits may be lost", "Ask the dispatcher, then acknowledge."),
    "no_command": Words("The brake output has not heard the supervisor", "Wait, then report it."),
    "command_stale": Words("The supervisor was silent", STOP_AND_ACKNOWLEDGE),
    "command_off_the_clock": Words("The brake output's clock is wrong", "Report it."),
    "started_on_the_move": Words("The brake output has restarted", STOP_AND_ACKNOWLEDGE),
}


def in_words(reason: str) -> Words:
    """For a cause, or "cause: target". One that is not listed is given as it is."""
    cause, _, target = reason.partition(": ")
    if (words := REASONS.get(cause)) is None:
        return Words(cause.replace("_", " ").capitalize() + (f": {target}" if target else ""))
    return Words(words.what.format(target), words.remedy)
