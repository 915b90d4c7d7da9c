"""The settings of a train's reporter, and of the dispatcher."""

from dataclasses import dataclass

from rail_common.settings import setting


@dataclass(frozen=True)
class ReporterSettings:
    period_s: float = setting(10.0, "The longest time between two reports", "s", 1.0, 300.0)
    retry_s: float = setting(0.5, "How soon an urgent report is repeated, until it is confirmed", "s", 0.1, 60.0)


@dataclass(frozen=True)
class DispatchSettings:
    """A line's trains and its dispatcher must share `clearance_m`."""

    warning_s: float = setting(7.0, "Alarm this long before a train must brake for one ahead of it", "s", 4.0, 300.0)
    horizon_m: float = setting(30_000.0, "How far apart opposing trains are still in conflict", "m", 100.0, 200_000.0)
    standoff_m: float = setting(30.0, "How far short of another train an order stops a train", "m", 0.0, 1000.0)
    clearance_m: float = setting(3.5, "Trains can pass where their tracks are this far apart", "m", 1.0, 10.0)
    likely_track: float = setting(0.05, "A conflict at least this probable raises an alarm", "", 0.001, 0.5)
    grace_s: float = setting(10.0, "A train is silent once its report is this late", "s", 1.0, 600.0)
    extrapolation_s: float = setting(600.0, "How long a silent train is taken to run on", "s", 10.0, 3600.0)
    on_sight_mps: float = setting(4.0, "Released trains may approach each other below this speed", "m/s", 0.0, 12.0)
    coupling_mps: float = setting(2.0, "A train on sight may close on another at this speed", "m/s", 0.0, 5.0)
    siding_mps: float = setting(7.0, "A faster train is not turning into a dead-end siding", "m/s", 0.0, 40.0)
