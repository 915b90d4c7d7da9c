"""How a scenario describes its train and the journey."""

from dataclasses import dataclass

from rail_common.settings import setting
from rail_sim.adhesion import AdhesionSettings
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
    mark: bool = setting(False, "Whether it has a platform mark, which the train draws up to and can detect")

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

    def __post_init__(self) -> None:
        if self.to_m < self.from_m:
            raise ValueError("to_m must not be before from_m; a limit holds in both directions")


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
    stop_scatter_m: float = setting(0.0, "The driver stops short by up to this much, by the seed", "m", 0, 4)
    limits: tuple[SpeedLimit, ...] = setting((), "Slower stretches")
    acceleration_mps2: float = setting(0.6, "When gaining speed", "m/s²", 0.05, 5)
    braking_mps2: float = setting(0.6, "When the driver brakes", "m/s²", 0.05, 5)
    braking_spread: float = setting(
        0.0, "Each stage is braked more gently by up to this share, by the seed", "", 0, 0.9
    )
    brakes_late: bool = setting(False, "The driver brakes as hard for a limit as for a stop, and meets it at its start")
    asleep: bool = setting(False, "The driver keeps to the limit in force, but brakes for nothing ahead")
    jerk_mps3: float = setting(0.6, "Fastest change of acceleration", "m/s³", 0.05, 20)
    acknowledge_s: float = setting(3.0, "The driver acknowledges an emergency brake after standing so long", "s", 0)
    backup_brake: BackupBrakeSettings = setting(BackupBrakeSettings(), "What the supervisor acts on")
    adhesion: AdhesionSettings | None = setting(None, "A slippery rail; by default the wheels always grip")
    tells_leading_end: bool = setting(True, "Whether the supervisor is told which end leads at the start")

    def __post_init__(self) -> None:
        if not self.stops:
            raise ValueError("stops must have at least one stop")
        named: dict[tuple[str, int], tuple[float, float | None]] = {}
        for stop, direction in self.approaches():
            target = stop.at_m, stop.safe_distance_m
            if stop.supervised and named.setdefault((stop.name, direction), target) != target:
                raise ValueError(f"stops has two different stops named {stop.name} in one direction; rename one")

    @property
    def first_direction(self) -> int:
        return 1 if self.stops[0].at_m >= self.start_m else -1

    def approaches(self) -> list[tuple[Stop, int]]:
        """The stops of one journey and of its first repeat, each with the direction that it is approached in."""
        stops = self.stops * min(self.repeats, 2)
        origins_m = [self.start_m, *(stop.at_m for stop in stops)]
        return [(stop, 1 if stop.at_m >= from_m else -1) for stop, from_m in zip(stops, origins_m, strict=False)]
