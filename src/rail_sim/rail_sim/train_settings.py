"""How a scenario describes its train and the journey."""

from dataclasses import dataclass

from rail_common.settings import setting
from rail_sim.declaring import required


@dataclass(frozen=True)
class Stop:
    """One behind the train is reached by reversing."""

    at_m: float = required("Where the train's reference point is to stand", "m", 0)
    name: str = setting("", "Its name in results")
    dwell_s: float = setting(20.0, "How long the train stands there", "s", 0)
    speed_mps: float | None = setting(None, "Running speed on the way there, if not the train's", "m/s", 0.1, 170)
    supervised: bool = setting(False, "Whether the supervisor has it as a target")
    safe_distance_m: float | None = setting(None, "Where the backup brake triggers; by default by curve", "m", 0)
    overrun_m: float = setting(0.0, "How far the train may pass it without that counting as an overrun", "m", 0)
    mark: bool = setting(False, "Whether standing at its platform mark gives a position reference")

    def __post_init__(self) -> None:
        if self.supervised and not self.name:
            raise ValueError("name is needed for a supervised stop")
        if self.safe_distance_m is not None and not self.supervised:
            raise ValueError("safe_distance_m needs supervised: true")


@dataclass(frozen=True)
class SpeedLimit:
    from_m: float = required("Where it begins", "m", 0)
    to_m: float = required("Where it ends", "m", 0)
    speed_mps: float = required("What the driver keeps to", "m/s", 0.5, 170)


@dataclass(frozen=True)
class BackupBrakeSettings:
    deceleration_mps2: float = setting(1.2, "The most that it gives on level track", "m/s²", 0.05, 5)
    reaction_s: float = setting(0.5, "From a command to the first effect", "s", 0, 30)
    build_up_s: float = setting(1.0, "From the first effect to the full one", "s", 0.05, 30)


@dataclass(frozen=True)
class TrainSettings:
    stops: tuple[Stop, ...] = required("The journey")
    repeats: int = setting(1, "How often the journey is made", "", 1, 10_000)
    start_m: float = setting(0.0, "Where it starts", "m", 0)
    wait_s: float = setting(20.0, "How long it stands before it starts", "s", 0)
    start_speed_mps: float = setting(0.0, "For a run that begins on the move, without waiting", "m/s", 0, 170)
    speed_mps: float = setting(19.4, "Running speed", "m/s", 0.1, 170)
    speed_spread: float = setting(0.0, "Each stage is run slower by up to this share, by the seed", "", 0, 0.95)
    speed_wander: float = setting(0.05, "Share by which the driver's speed swings", "", 0, 0.5)
    limits: tuple[SpeedLimit, ...] = setting((), "Slower stretches")
    acceleration_mps2: float = setting(0.6, "When gaining speed", "m/s²", 0.05, 5)
    braking_mps2: float = setting(0.6, "When the driver brakes", "m/s²", 0.05, 5)
    jerk_mps3: float = setting(0.6, "Fastest change of acceleration", "m/s³", 0.05, 20)
    backup_brake: BackupBrakeSettings = setting(BackupBrakeSettings(), "What the supervisor acts on")  # noqa: RUF009

    def __post_init__(self) -> None:
        if not self.stops:
            raise ValueError("stops must have at least one stop")
