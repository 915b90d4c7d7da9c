"""What a traffic scenario may set, and its file."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_common.settings import build_settings, setting
from rail_dispatch.settings import DispatchSettings, ReporterSettings
from rail_fusion.settings import EstimatorSettings
from rail_sim.gnss_settings import GnssSettings
from rasbs_bringup.traffic import BUILT_IN
from rasbs_vehicle.settings import SupervisorSettings, TrainSettings

VERSION = 1
LONGEST_TRAIN_M = 100.0  # for two to fit in a loop


class WrongMove(StrEnum):
    NONE = "none"
    HEAD_ON = "head_on"  # leaves a loop against a train in the section
    HEAD_ON_BEYOND_HALT = "head_on_beyond_halt"  # the same, with a halt between the two
    RUN_THROUGH = "run_through"  # does not stop in the loop where it should wait for one
    CATCHING_UP = "catching_up"  # follows a train that has slowed, and does not keep its distance
    STANDING_TRAIN = "standing_train"  # the same, behind one that has broken down
    CONVERGING = "converging"  # leaves the branch as a train comes up to the junction
    WRONG_SWITCH = "wrong_switch"  # a loop's switch is set for the track on which an opposing train waits


DRIVERS_MOVES = tuple(move for move in WrongMove if move is not WrongMove.WRONG_SWITCH)
MODEST_RECEIVER = GnssSettings(rate_hz=1.0)


@dataclass(frozen=True)
class RadioSettings:
    loss: float = setting(0.1, "The share of messages lost, each way", "", 0.0, 1.0)
    delay_s: tuple[float, float] = setting((0.2, 1.0), "The least and the most that a message takes", "s", 0.0, 60.0)


@dataclass(frozen=True)
class Equipment:
    """The sections of the configuration that traffic uses. Each of `periods_s` in turn is the reporter's period."""

    supervisor: SupervisorSettings = field(default_factory=SupervisorSettings)
    reporter: ReporterSettings = field(default_factory=ReporterSettings)
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    estimator: EstimatorSettings = field(default_factory=EstimatorSettings)


@dataclass(frozen=True)
class TrafficScenario:
    name: str = setting("", "The file's name, unless given")
    runs: int = setting(100, "Runs at each period", "", 1, 100_000)
    duration_s: float = setting(600.0, "The length of a run", "s", 10.0, 7200.0)
    periods_s: tuple[float, ...] = setting((5.0, 10.0, 30.0, 60.0), "The report periods to try", "s", 1.0, 300.0)
    wrong_moves: tuple[WrongMove, ...] = setting(DRIVERS_MOVES, "One for each run, taken in turn by its seed")
    speed_kmh: tuple[float, float] = setting((65.0, 75.0), "The range of the trains' speeds", "km/h", 20.0, 120.0)
    driver_braking_mps2: tuple[float, float] = setting((0.4, 0.5), "The range of drivers' braking", "m/s²", 0.2, 0.8)
    position_sigma_m: float = setting(1.5, "The error of a train's position along the track", "m", 0.01, 9.0)
    radio: RadioSettings = field(default_factory=RadioSettings)
    config: Equipment = field(default_factory=Equipment)
    journeys: bool = setting(False, "Whether each train has a journey that names its tracks")
    estimator_share: float = setting(
        0.0, "The share of runs with the real estimator, on a receiver and a wheel", "", 0, 1
    )
    gnss: GnssSettings = MODEST_RECEIVER

    def __post_init__(self) -> None:
        if not (self.periods_s and self.wrong_moves):
            raise ValueError("periods_s and wrong_moves must each list at least one")
        if len(set(self.periods_s)) < len(self.periods_s):
            raise ValueError("periods_s lists a period twice")
        check_train(self.config.supervisor.train)

    def wrong_move(self, seed: int) -> WrongMove:
        return self.wrong_moves[seed % len(self.wrong_moves)]

    def has_estimator(self, seed: int) -> bool:
        """Spread evenly over the seeds."""
        return math.floor((seed + 1) * self.estimator_share) > math.floor(seed * self.estimator_share)


def check_train(train: TrainSettings) -> None:
    if train.length_m > LONGEST_TRAIN_M:
        raise ValueError(f"config.supervisor.train.length_m must be at most {LONGEST_TRAIN_M:g} for these loops")


def load_traffic(source: str) -> TrafficScenario:
    """A built-in scenario by name, or a YAML file."""
    path = Path(__file__).with_name(f"{source}.yaml") if source in BUILT_IN else Path(source)
    return build_settings(TrafficScenario, {"name": path.stem} | read_scenario(path, "traffic"), path)


def read_scenario(path: Path, kind: str) -> dict[str, Any]:
    document = read_yaml(path)
    if not isinstance(document, dict) or document.pop("kind", None) != kind:
        raise InputError(f"is not a {kind} scenario: it needs `kind: {kind}`", path)
    if (version := document.pop("version", None)) not in (VERSION, str(VERSION)):
        found = "has no version" if version is None else f"has version {version}"
        raise InputError(f"{found}; this release reads scenarios with `version: {VERSION}`", path)
    return document
