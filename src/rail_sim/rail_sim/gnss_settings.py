"""How a scenario describes a satellite receiver."""

from dataclasses import dataclass

from rail_common.settings import setting
from rail_sensors.samples import FixType, Vector


@dataclass(frozen=True)
class PortalSettings:
    """How the receiver behaves at a tunnel."""

    reach_m: float = setting(30.0, "Reflections begin this far outside a portal", "m", 0.1, 2000)
    multipath_m: float = setting(3.0, "Their error at the portal, per axis", "m", 0)
    velocity_mps: float = setting(0.3, "Their velocity error at the portal, per axis", "m/s", 0)
    snr_fall_db: float = setting(10.0, "Loss of signal at the portal; inside it is twice that", "dB", 0, 20)
    hold_s: float = setting(1.0, "Fixes stay flagged valid this long inside, and grow worse", "s", 0, 30)
    reacquire_s: float = setting(2.0, "From leaving a tunnel to the first fix", "s", 0, 60)
    settle_s: float = setting(3.0, "The first fixes' error dies away over this time", "s", 0.1, 60)


@dataclass(frozen=True)
class GnssSettings:
    """Errors are one standard deviation per horizontal axis, and twice that in height."""

    rate_hz: float = setting(5.0, "Fixes a second", "Hz", 0.01, 100)
    latency_s: float = setting(0.0, "From measurement to arrival", "s", 0, 10)
    stamp_error_s: float = setting(0.0, "Added to every time stamp", "s", -10, 10)
    drift_m: float = setting(1.2, "The receiver's own drifting error", "m", 0)
    drift_time_s: float = setting(60.0, "Its time constant", "s", 0.5)
    shared_m: float = setting(0.0, "Drifting error that all receivers of a run share", "m", 0)
    shared_time_s: float = setting(1800.0, "Its time constant", "s", 0.5)
    noise_m: float = setting(0.3, "White noise", "m", 0)
    velocity_noise_mps: float = setting(0.05, "White noise on velocity", "m/s", 0)
    fix_type: FixType = setting(FixType.SINGLE, "Under open sky; RTK is only float near a portal")
    hdop: float = setting(0.9, "Under open sky", "", 0.1, 50)
    satellites: int = setting(11, "Under open sky", "", 4, 100)
    snr_db: float = setting(43.0, "Under open sky", "dB-Hz", 20, 60)
    reports_velocity: bool = setting(True, "Whether fixes have speed and course")
    reports_snr: bool = setting(True, "Whether fixes have a signal strength")
    lever_arm_m: Vector = setting((0.0, 0.0, 0.0), "Forward, left and up from the reference point", "m", -500, 500)
    portal: PortalSettings = setting(PortalSettings(), "Behaviour at tunnels")


GNSS_GRADES: dict[str, dict[str, object]] = {
    "standard": {},
    "consumer": {"rate_hz": 1.0, "drift_m": 1.8, "noise_m": 0.2, "velocity_noise_mps": 0.1, "satellites": 9},
    "rtk": {"drift_m": 0.02, "noise_m": 0.01, "velocity_noise_mps": 0.03, "fix_type": "RTK_FIXED", "satellites": 18},
}
