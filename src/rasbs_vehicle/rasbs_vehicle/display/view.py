"""What the page shows, as plain data. Speeds are in km/h, and what is absent or unlimited is None."""

import math
from collections.abc import Mapping
from typing import Any

from rail_common.diagnostics import Diagnostic, Level
from rasbs_vehicle.cab.status import SPEED, TARGETS, Status
from rasbs_vehicle.cab.wording import STOP_AND_ACKNOWLEDGE, TAKE_OVER, Words, in_words
from rasbs_vehicle.decision import BrakeLevel, Decision
from rasbs_vehicle.modes import DrivingMode

# Each lamp, with the diagnostics that bear on it. One that nothing has ever reported on is not fitted.
LAMPS = {
    "GNSS": ("gnss", "input fix"),
    "IMU": ("imu", "input imu/data_raw"),
    "Wheel": ("wheel", "input wheel/odometry"),
    "Position": ("position",),
    "Brake": ("relay",),
    "Radio": ("reports",),
    "Storage": ("memory", "disk"),
}
OWN_REMEDIES = ("stop_order", "rollaway", "memory_damaged")  # for any other emergency: stop, and acknowledge
HEALTH = {Level.OK: "ok", Level.WARN: "doubtful", Level.ERROR: "failed", Level.STALE: "failed"}


def view(decision: Decision, status: Status, diagnostics: Mapping[str, Diagnostic]) -> dict[str, Any]:
    """`diagnostics` are by their full names, such as `/train1/fusion: gnss`."""
    named = [(name.rpartition(": ")[2], diagnostic) for name, diagnostic in diagnostics.items()]
    # The brake output can hold the train by itself. Its message begins with the cause.
    holds = [each.message.partition(" ")[0] for name, each in named if name == "relay" and each.level is Level.ERROR]
    level = BrakeLevel.EMERGENCY if holds else decision.level
    messages = [*map(in_words, holds), *_reasons(decision, status), *_cautions(status)]
    messages += [
        Words(each.message, "Tell the dispatcher.") for name, each in named if name == "restrictions" and each.level
    ]
    return {
        "level": level.name.lower(),
        "speed_kmh": _kmh(decision.speed_mps),
        "permitted_kmh": _kmh(status.permitted_mps),
        "target": _target(decision, status),
        "mode": status.mode,
        "blind": TARGETS in status.unsupervised,
        "advisory": status.advisory,
        "request": status.request or (level is BrakeLevel.WARNING and "rollaway" in decision.reasons),
        "answer_in_s": None if level is BrakeLevel.EMERGENCY else status.answer_in_s,
        "messages": [words._asdict() for words in dict.fromkeys(messages)],
        "ahead": [
            {"kind": kind, "name": name, "distance_m": distance_m, "speed_kmh": _kmh(speed_mps)}
            for kind, name, distance_m, speed_mps in status.ahead
        ],
        "lamps": [
            lamp for label, names in LAMPS.items() if (lamp := _lamp(label, [d for n, d in named if n in names]))
        ],
        **{name: getattr(status, name) for name in ("journey", "leading", "length_m", "adhesion")},
    }


def _reasons(decision: Decision, status: Status) -> list[Words]:
    reasons = list(decision.reasons)
    if status.doubt and "starting" in reasons:
        reasons[reasons.index("starting")] = status.doubt
    if decision.level >= BrakeLevel.SERVICE and "take_over" in reasons:
        reasons.remove("take_over")  # the brake's own reason says the same
    found = [in_words(reason) for reason in reasons]
    if decision.level is BrakeLevel.EMERGENCY and found and not reasons[0].startswith(OWN_REMEDIES):
        remedy = f"Once stopped, {TAKE_OVER.lower()}" if status.request else STOP_AND_ACKNOWLEDGE
        found[0] = found[0]._replace(remedy=remedy)
    return found


def _cautions(status: Status) -> list[Words]:
    """What RASBS cannot protect."""
    cautions = []
    if status.mode is DrivingMode.RESTRICTED and status.doubt:
        if TARGETS in status.unsupervised:
            what = "Speed, stops and limits" if SPEED in status.unsupervised else "Stops and limits"
            cautions.append(Words(f"{what} are not supervised", "Drive on sight."))
        else:
            cautions.append(Words("Stops and limits are judged from an uncertain position", "Drive on sight."))
    return cautions


def _target(decision: Decision, status: Status) -> dict[str, Any] | None:
    """The nearest place to stop at or to be slower by."""
    speed_mps = decision.speed_mps or 0.0
    targets = [each[1:] for each in status.ahead if each.distance_m > 0 and 0 < each.speed_mps < speed_mps]
    if decision.distance_m is not None:
        targets.append((decision.target, decision.distance_m, 0.0))
    if not targets:
        return None
    name, distance_m, limit_mps = min(targets, key=lambda target: target[1])
    return {"name": name, "distance_m": distance_m, "speed_kmh": _kmh(limit_mps)}


def _lamp(label: str, diagnostics: list[Diagnostic]) -> dict[str, str] | None:
    if all(each.level is Level.OK and each.message == "no sample yet" for each in diagnostics):
        return None
    worst = max(diagnostics, key=lambda each: each.level)
    return {"label": label, "health": HEALTH[worst.level], "detail": worst.message.replace("_", " ")}


def _kmh(speed_mps: float | None) -> float | None:
    return 3.6 * speed_mps if speed_mps is not None and math.isfinite(speed_mps) else None
