"""Turns the sensor topics into `track_position`, `odometry/filtered` and `gps/filtered`."""

import math
from dataclasses import dataclass

from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.settings import setting
from rail_fusion.estimate import Estimate
from rail_fusion.estimator import Estimator
from rail_fusion.live import OFF_THE_CLOCK, LiveEstimator
from rail_fusion.ros import navigation, track_position, verdicts
from rail_fusion.settings import EstimatorSettings
from rail_map.loading import load_network
from rail_map.network import Network
from rail_msgs.msg import TrackPosition, Verdict
from rail_sensors.ros import topics
from rail_sensors.samples import GnssFix, ImuSample, Sample, WheelSample

DIAGNOSTICS_PERIOD_S = 1.0
IMU_SILENT_S = 0.2


@dataclass(frozen=True)
class FusionNodeSettings:
    rate_hz: float = setting(20.0, "Least rate of track_position and gps/filtered", "Hz", 5, 200)
    use_imu: bool = setting(True, "Listen to imu/data_raw, and warn when it is silent")
    use_wheel: bool = setting(True, "Listen to wheel/odometry, and warn when it is silent")
    origin: tuple[float, float] | None = setting(
        None, "Latitude and longitude of the map frame; else the map's first vertex or the first fix", "°", -180, 180
    )
    map_frame: str = setting("map", "The frame of odometry/filtered")
    base_frame: str = setting("base_link", "The frame of the train's reference point")


class FusionNode(RailNode):
    def __init__(self) -> None:
        super().__init__("fusion")
        self._own = self.settings(FusionNodeSettings)
        settings = self.settings(EstimatorSettings, "estimator")
        map_path = self.path_parameter("map", "The track network")
        network = load_network(map_path) if map_path else None
        self._origin = self._own.origin or _first_vertex(network)
        _warm_up(Estimator(settings, network), *(_first_vertex(network) or (0.0, 0.0)))
        self._live = LiveEstimator(lambda: Estimator(settings, network))
        self._last_imu = self._last_odometry = -math.inf

        self._positions = self.create_publisher(TrackPosition, track_position.TOPIC, qos.STATE)
        self._odometry = self.create_publisher(Odometry, "odometry/filtered", qos.SENSOR_OUT)
        self._fixes = self.create_publisher(NavSatFix, "gps/filtered", qos.SENSOR_OUT)
        self._verdicts = self.create_publisher(Verdict, verdicts.TOPIC, qos.SENSOR_OUT)
        wanted = {topics.IMU: self._own.use_imu, topics.WHEEL: self._own.use_wheel}
        self._inputs = topics.SampleSubscriber(self, self._on_sample, [t for t in topics.TYPES if wanted.get(t, True)])
        self._timer = self.create_timer(1 / self._own.rate_hz, self._on_timer)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, self._diagnose)
        self.get_logger().info("ready")

    def _read_clock(self) -> None:
        if self._live.set_clock(self.now()):
            self.get_logger().warning("the clock jumped back, so the estimate starts afresh")
            self._last_imu = self._last_odometry = -math.inf
            self._timer.reset()

    def _on_sample(self, sample: Sample) -> None:
        self._read_clock()
        if verdict := self._live.add(sample):
            self._verdicts.publish(verdicts.to_message(verdict))
            if verdict.rejection == OFF_THE_CLOCK:
                return
        if isinstance(sample, GnssFix):
            self._publish(self._live.estimate(news=True))
        elif isinstance(sample, ImuSample):
            self._last_imu = sample.time
            self._publish_odometry(self._live.at_newest_sample())

    def _on_timer(self) -> None:
        self._read_clock()
        self._publish(self._live.estimate())

    def _publish(self, estimate: Estimate | None) -> None:
        if estimate is None:
            return
        self._positions.publish(track_position.to_message(estimate, self._own.base_frame))
        self._fixes.publish(navigation.fix_message(estimate, self._own.base_frame))
        if estimate.time - self._last_imu > IMU_SILENT_S:
            self._publish_odometry(estimate)

    def _publish_odometry(self, estimate: Estimate | None) -> None:
        if estimate is None or estimate.time <= self._last_odometry:
            return
        self._last_odometry = estimate.time
        self._origin = self._origin or (estimate.latitude, estimate.longitude)
        frames = self._own.map_frame, self._own.base_frame
        self._odometry.publish(navigation.odometry_message(estimate, self._origin, *frames))

    def _diagnose(self) -> None:
        self._read_clock()
        self.report([*self._inputs.diagnostics(), *self._live.diagnostics()])


def _first_vertex(network: Network | None) -> tuple[float, float] | None:
    if network is None:
        return None
    point = next(iter(network.elements.values())).point(0.0)
    return point.latitude, point.longitude


def _warm_up(scratch: Estimator, latitude: float, longitude: float) -> None:
    """Compiles code and builds the map's index now, so that the first real sample does not wait for them."""
    for step in range(1, 300):
        time = step / 100
        scratch.add(ImuSample(time, (0.0, 0.0, 9.81), (0.0, 0.0, 0.0)))
        if step % 20 == 0:
            scratch.add(WheelSample(time, speed_mps=0.0))
            scratch.add(GnssFix(time, latitude, longitude, altitude=0.0, speed_mps=0.0))
            scratch.estimate(time + 0.005)


def main() -> None:
    run_node(FusionNode)


if __name__ == "__main__":
    main()
