"""The settings of the supervisor, the train's brakes and the brake output."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import pairwise

from rail_common.line import Line
from rail_common.settings import setting
from rasbs_vehicle.modes import DrivingMode


class End(StrEnum):
    FRONT = "front"
    REAR = "rear"


@dataclass(frozen=True)
class SpeedStep:
    """From this speed up, the brakes give only a share of their deceleration."""

    above_mps: float = setting(0.0, "Where the step begins", "m/s", 0.0, 150.0)
    share: float = setting(1.0, "Share of the deceleration that is left", "", 0.05, 1.0)


@dataclass(frozen=True)
class TrainSettings:
    """What the train's brakes are sure to do on level track."""

    length_m: float = setting(52.0, "Length of the train", "m", 0.0, 2000.0)
    rear_m: float = setting(
        0.0, "From the reference point to the rear, if further than the length says", "m", 0.0, 2000.0
    )
    service_mps2: float = setting(1.0, "Deceleration of the full service brake", "m/s²", 0.05, 5.0)
    emergency_mps2: float = setting(1.3, "Deceleration of the emergency brake", "m/s²", 0.05, 5.0)
    speed_steps: tuple[SpeedStep, ...] = setting((), "How both brakes fade with speed, slowest step first")
    reaction_s: float = setting(0.5, "From the command until the brake begins to act", "s", 0.0, 30.0)
    build_up_s: float = setting(1.0, "From then until it gives its full force", "s", 0.0, 60.0)
    adhesion: float = setting(0.15, "Friction between wheel and rail; 1 for a brake that needs none", "", 0.01, 1.0)
    rotating_mass: float = setting(0.06, "Inertia of the rotating parts, as a share of the mass", "", 0.0, 0.5)
    tunnel_permille: float = setting(1.0, "Air resistance in a tunnel, as a gradient", "‰", 0.0, 10.0)
    top_speed_mps: float | None = setting(None, "The train's own speed limit", "m/s", 0.5, 150.0)
    low_adhesion: float = setting(0.04, "The friction relied on once the rail is said to be slippery", "", 0.01, 1.0)
    leading_end: End | None = setting(None, "The end that leads after switch-on, if it is always the same")

    def __post_init__(self) -> None:
        if self.emergency_mps2 < self.service_mps2:
            raise ValueError("emergency_mps2 must be at least service_mps2")
        if any(slower.above_mps >= faster.above_mps for slower, faster in pairwise(self.speed_steps)):
            raise ValueError("speed_steps must be in order of rising speed")

    def rear_from(self, front_m: float) -> float:
        """How far the rear is behind the reference point, when the front is so far ahead of it."""
        return max(self.rear_m or -front_m, self.length_m - front_m)


@dataclass(frozen=True)
class SupervisorSettings:
    train: TrainSettings = field(default_factory=TrainSettings)
    worst_gradient_permille: float = setting(30.0, "The fall assumed where the map has no gradient", "‰", 0.0, 150.0)
    warning_s: float = setting(
        3.0, "How long the warning comes before the brake, where ordinary driving leaves room", "s", 0.0, 60.0
    )
    arming_speed_mps: float = setting(1.5, "Below this a train may draw up to the mark", "m/s", 0.1, 10.0)
    standstill_mps: float = setting(0.3, "Below this the train counts as standing", "m/s", 0.01, 2.0)
    stop_window_m: float = setting(10.0, "A train that stands this near a mark has made its stop", "m", 0.0, 500.0)
    stop_tolerance_m: float = setting(1.0, "How far past a mark a braking train may be heading", "m", 0.0, 100.0)
    stop_reach_m: float = setting(3.5, "A stop applies to every track this near to it", "m", 0.0, 200.0)
    overspeed_mps: float = setting(1.4, "Excess over a limit that brakes; half warns, twice trips", "m/s", 0.1, 10.0)
    rollaway_m: float = setting(5.0, "How far a train may roll from a standstill", "m", 0.5, 100.0)
    likely_route: float = setting(0.01, "The stops on a track at least this probable are supervised", "", 0.0, 1.0)
    max_protection_m: float = setting(50.0, "A wider protection level applies the brake", "m", 0.1, 100_000.0)
    max_position_age_s: float = setting(0.3, "An older position applies the brake", "s", 0.01, 60.0)
    on_sight_mps: float = setting(8.3, "The speed ceiling on sight", "m/s", 0.5, 150.0)
    shunting_mps: float = setting(6.9, "The speed ceiling for shunting", "m/s", 0.5, 150.0)
    restricted_mps: float = setting(11.1, "The speed ceiling once the driver has taken over", "m/s", 0.5, 150.0)
    start_mode: DrivingMode = setting(DrivingMode.FULL, "The mode at switch-on")
    answer_s: float = setting(5.0, "How long a driver with a cab display has to answer a request", "s", 0.0, 30.0)
    driver_share: float = setting(0.7, "The hardest ordinary braking, as a share of the service brake", "", 0.1, 1.0)
    release_speed_mps: float = setting(
        3.0, "Below this a driver who has braked may run up to the mark", "m/s", 0.0, 15.0
    )
    branch_odds: float = setting(4.0, "A branch brakes once it is this many times as probable as the route", "", 1, 1e6)
    siding_mps: float = setting(
        11.1, "The limit on a siding or crossover for which the map has none", "m/s", 0.5, 150.0
    )
    yard_mps: float = setting(6.95, "The limit in a yard or on a spur for which the map has none", "m/s", 0.5, 150.0)
    rollaway_mps: float = setting(8.3, "A start that any fall could explain is braked at this speed", "m/s", 0.5, 150.0)

    def __post_init__(self) -> None:
        if self.arming_speed_mps <= self.standstill_mps:
            raise ValueError("arming_speed_mps must be above standstill_mps")


def on_line(settings: SupervisorSettings, line: Line) -> SupervisorSettings:
    """A train's settings, with what the line's file says of the line."""
    fall = line.worst_gradient_permille
    return settings if fall is None else replace(settings, worst_gradient_permille=fall)


@dataclass(frozen=True)
class OutputSettings:
    """Pins have their Broadcom numbers."""

    relay_pin: int = setting(17, "The relay that is energised while the train may run", "", 0, 53)
    service_pin: int | None = setting(None, "A second relay for the service brake, sparing the first", "", 0, 53)
    demand_pin: int | None = setting(None, "PWM whose duty is the deceleration demand", "", 0, 53)
    buzzer_pin: int | None = setting(27, "The buzzer", "", 0, 53)
    watchdog_pin: int | None = setting(None, "Toggles while the node runs, for a hardware watchdog", "", 0, 53)
    full_demand_mps2: float = setting(1.0, "The demand at full duty", "m/s²", 0.05, 5.0)
    max_command_age_s: float = setting(0.3, "An older command drops the relay", "s", 0.01, 5.0)
    advisory: bool = setting(False, "Log what would be done, and touch no pin")
    feedback_pin: int | None = setting(None, "The relay's normally closed contact, wired to ground", "", 0, 53)

    def __post_init__(self) -> None:
        wanted = (self.relay_pin, self.service_pin, self.demand_pin, self.buzzer_pin, self.watchdog_pin)
        pins = [pin for pin in (*wanted, self.feedback_pin) if pin is not None]
        if len(set(pins)) < len(pins):
            raise ValueError("relay_pin and the other pins must all differ")


RELAYS = ("relay_pin", "service_pin")
PULLED_UP = (2, 3)  # by resistors on a Raspberry Pi's board, for I²C


def pulled_up_refusal(settings: OutputSettings, relay: str) -> str:
    """Why a relay cannot be on its pin, or nothing. Such a pin is high whenever no program drives it."""
    if (pin := getattr(settings, relay)) not in PULLED_UP:
        return ""
    return f'output.{relay} is GPIO {pin}, whose pull-up means "may run" when RASBS is off: use one from 16 to 27'
