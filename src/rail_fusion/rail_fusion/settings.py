"""The estimator's settings. Errors are one standard deviation, per axis."""

from dataclasses import dataclass, field

from rail_common.settings import setting
from rail_sensors.samples import Vector


@dataclass(frozen=True)
class GnssModel:
    drift_m: float = setting(1.5, "Least slowly drifting error of a SINGLE fix at an HDOP of 1", "m", 0.01, 100)
    drift_time_s: float = setting(100.0, "Time constant of that error", "s", 1, 1e5)
    noise_m: float = setting(0.3, "Least white noise of a SINGLE or DGPS fix", "m", 0.01, 100)
    dgps_drift_m: float = setting(1.0, "Drifting error of a DGPS or RTK_FLOAT fix", "m", 0.01, 100)
    rtk_drift_m: float = setting(0.2, "Drifting error of an RTK_FIXED fix", "m", 0.005, 100)
    rtk_noise_m: float = setting(0.05, "Least white noise of an RTK fix", "m", 0.005, 100)
    velocity_noise_mps: float = setting(0.05, "Least white noise of the receiver's velocity", "m/s", 0.005, 10)
    speed_scale: float = setting(3e-5, "Scale error of that velocity, once the positions bear it out", "", 1e-6, 0.05)
    latency_s: float = setting(0.05, "Unknown offset of the fixes' stamps from the other sensors'", "s", 0, 1)
    reckoning_speed_mps: float = setting(0.7, "Speed error of the receiver's own dead reckoning", "m/s", 0.01, 10)
    antenna_m: Vector = setting((0.0, 0.0, 0.0), "Antenna forward, left and up of the reference point", "m", -500, 500)


@dataclass(frozen=True)
class Screening:
    min_satellites: int = setting(4, "A fix from fewer satellites is rejected", "", 0, 100)
    max_hdop: float = setting(20.0, "A fix with a higher HDOP is rejected", "", 0.5, 100)
    max_rail_distance_m: float = setting(25.0, "A fix farther from the rail is rejected", "m", 1, 1000)
    max_heading_error_deg: float = setting(45.0, "A fix that crosses the rail more steeply is rejected", "°", 5, 90)
    gate: float = setting(4.5, "An innovation of more standard deviations is rejected", "", 2, 100)
    takeover_s: float = setting(30.0, "Fixes that no train could have reached are believed after this", "s", 5, 3600)
    throat_m: float = setting(0.0, "The map does not aid the inertial filter this near a switch", "m", 0, 1000)
    known_tracks: tuple[str, ...] = setting((), "Elements or track numbers that the train is known to be routed over")


@dataclass(frozen=True)
class MapModel:
    offset_m: float = setting(1.0, "Sideways error of the mapped rail", "m", 0.01, 50)
    offset_length_m: float = setting(5000.0, "Distance over which that error changes", "m", 10, 1e6)
    length_error: float = setting(0.005, "Random walk of the mapped rail's length", "m/√m", 0, 0.5)
    heading_deg: float = setting(0.7, "Error of the mapped rail's direction", "°", 0.05, 20)


@dataclass(frozen=True)
class WheelModel:
    scale: float = setting(0.02, "Error of the wheel's circumference before it is learnt", "", 1e-5, 0.2)
    scale_drift: float = setting(1.5e-6, "Random walk of that error, from wear and coning", "1/√m", 0, 1e-3)
    resolution_m: float = setting(0.03, "Distance from one pulse to the next", "m", 1e-4, 2)
    creep: float = setting(0.003, "Random walk of the distance, from creep", "m/√m", 0, 0.5)
    traction_creep: float = setting(0.01, "Slip for each m/s² of acceleration, before it is learnt", "s²/m", 0, 0.2)


@dataclass(frozen=True)
class ImuModel:
    gyro_noise: float = setting(5e-5, "Least angle random walk; vibration adds to it", "rad/√s", 1e-7, 0.1)
    gyro_bias_radps: float = setting(0.01, "Gyro bias at turn-on", "rad/s", 1e-7, 0.2)
    gyro_bias_drift: float = setting(1e-5, "Random walk of the gyro bias", "rad/s/√s", 1e-9, 0.01)
    accelerometer_noise: float = setting(1e-3, "Least velocity random walk; vibration adds to it", "m/s/√s", 1e-6, 1)
    accelerometer_bias_mps2: float = setting(0.2, "Accelerometer bias at turn-on", "m/s²", 1e-5, 2)
    accelerometer_bias_drift: float = setting(3e-4, "Random walk of the accelerometer bias", "m/s²/√s", 1e-8, 0.1)
    scale: float = setting(0.01, "Scale error of gyros and accelerometers", "", 1e-6, 0.1)
    mounting_deg: float = setting(6.0, "Mounting error in pitch and yaw before it is learnt", "°", 0.01, 15)
    timeout_s: float = setting(0.5, "An IMU that is silent for longer is dead", "s", 0.05, 2)


@dataclass(frozen=True)
class EstimatorSettings:
    """The reference point is where the IMU is. Without an IMU it is any point of the train."""

    integrity_risk: float = setting(1e-7, "Chance that the error exceeds the protection level", "", 1e-12, 0.1)
    track_risk: float = setting(1e-4, "A parallel track that is less likely is no longer followed", "", 1e-12, 0.1)
    front_m: float = setting(0.0, "The train's front, forward of the reference point", "m", -1000, 1000)
    jerk_noise: float = setting(0.3, "Random walk of the train's acceleration", "m/s²/√s", 0.01, 10)
    max_delay_s: float = setting(2.0, "A sample that arrives later than this is rejected", "s", 0, 10)
    gnss: GnssModel = field(default_factory=GnssModel)
    screening: Screening = field(default_factory=Screening)
    map: MapModel = field(default_factory=MapModel)
    wheel: WheelModel = field(default_factory=WheelModel)
    imu: ImuModel = field(default_factory=ImuModel)
