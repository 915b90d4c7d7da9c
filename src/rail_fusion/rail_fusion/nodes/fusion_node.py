"""Turns the sensor topics into `track_position`, `odometry/filtered` and `gps/filtered`."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import partial

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.settings import setting
from rail_fusion.blocked.database import read_blocked_areas
from rail_fusion.estimator import Estimator
from rail_fusion.frames import map_origin
from rail_fusion.live import OFF_THE_CLOCK, LiveEstimator
from rail_fusion.nodes._candidates import CandidateFolder
from rail_fusion.position_memory import PositionMemory
from rail_fusion.ros import claims, track_position, verdicts
from rail_fusion.ros.external_pose import ExternalPose
from rail_fusion.ros.integrity import IntegrityPublisher
from rail_fusion.ros.navigation import NavigationPublisher
from rail_fusion.ros.sensor_frames import publish_sensor_frames
from rail_fusion.route_prior import RoutePrior
from rail_fusion.settings import EstimatorSettings
from rail_fusion.warm_up import warm_up
from rail_map.loading import load_network
from rail_msgs.msg import PositionClaim, Supervision, TrackPosition, Verdict
from rail_sensors.ros import topics
from rail_sensors.samples import GnssFix, ImuSample, Sample, WheelSample
from rail_sensors.settings import SensorSettings
from rasbs_station.corrector import Corrector
from rasbs_station.ros import reports
from rasbs_station.settings import StationSettings

DIAGNOSTICS_PERIOD_S = 1.0
IMU_SILENT_S = 0.2
SHORTEST_PERIOD_S = 0.004  # of track_position, however fast the IMU is


class Localisation(StrEnum):
    RASBS = "rasbs"
    ROBOT_LOCALIZATION = "robot_localization"


@dataclass(frozen=True)
class FusionNodeSettings:
    rate_hz: float = setting(20.0, "Rate of gps/filtered and TF, and of the rest without an IMU", "Hz", 10, 200)
    use_imu: bool = setting(True, "Listen to imu/data_raw, and warn when it is silent")
    use_wheel: bool = setting(True, "Listen to wheel/odometry, and warn when it is silent")
    localisation: Localisation = setting(Localisation.RASBS, "Who publishes odometry/filtered, gps/filtered and TF")


class FusionNode(RailNode):
    def __init__(self) -> None:
        super().__init__("fusion")
        own = self.settings(FusionNodeSettings)
        settings, stations = self.settings(EstimatorSettings, "estimator"), self.settings(StationSettings, "stations")
        network = load_network(path) if (path := self.line_file("map")) else None
        areas = read_blocked_areas(path) if (path := self.line_file("blocked_areas")) else None
        folder = self.path_parameter("candidates", "A folder for losses of signal at unknown places")
        self._candidates = CandidateFolder(folder) if folder else None
        folder = self.path_parameter("memory", "A folder for the train's last position, for a start with no sky")
        self._memory = PositionMemory(folder, network, background=True) if folder else None
        self._has_recalled = False
        self._live = LiveEstimator(
            partial(Estimator, settings, network, areas),
            partial(Corrector, stations, antenna_m=settings.gnss.antenna_m),
        )
        # The first real sample must wait neither for the compiler nor for the map's index.
        warm_up()
        if network:
            network.nearby(0.0, 0.0, 1.0)
        self._period_s = 1 / own.rate_hz
        self._last_imu = self._last_imu_answered = -math.inf

        self._positions = self.create_publisher(TrackPosition, track_position.TOPIC, qos.STATE)
        self._integrity = IntegrityPublisher(self)
        self._claims = self.create_publisher(PositionClaim, claims.TOPIC, qos.STATE)
        self._verdicts = self.create_publisher(Verdict, verdicts.TOPIC, qos.SENSOR_OUT)
        self._navigation: NavigationPublisher | None = None
        self._external: ExternalPose | None = None
        if own.localisation is Localisation.ROBOT_LOCALIZATION:
            self._external = ExternalPose(self, network, map_origin(self.line, network))
        else:
            self._navigation = NavigationPublisher(self, map_origin(self.line, network), self._period_s)
        imu = self.written_settings(SensorSettings, "sensors").imu
        publish_sensor_frames(self, settings.gnss.antenna_m, imu.mounting_rpy_deg)
        wanted = {topics.IMU: own.use_imu, topics.WHEEL: own.use_wheel}
        self._inputs = topics.SampleSubscriber(self, self._on_sample, [t for t in topics.TYPES if wanted.get(t, 1)])
        reports.subscribe(self, lambda report: self._live.corrector.hear(report, self.now()))
        self.create_subscription(PositionClaim, claims.TOPIC, self._on_claim, qos.STATE)
        self._prior = RoutePrior()
        self.create_subscription(Supervision, "supervision", self._on_supervision, qos.NEWEST)
        self._timer = self.create_timer(self._period_s, self._on_timer)
        self.create_wall_timer(DIAGNOSTICS_PERIOD_S, self._diagnose)
        self.get_logger().info("ready")

    def close(self) -> None:
        if self._memory:
            self._memory.close()

    def _read_clock(self) -> None:
        if self._live.set_clock(self.now()):
            self.get_logger().warning("the clock jumped back, so the estimate starts afresh")
            self._last_imu = self._last_imu_answered = -math.inf
            self._timer.reset()
            if self._navigation:
                self._navigation.restart()
            if self._external:
                self._external.restart()

    def _recall(self) -> None:
        """Once, and only when there is something to follow the train by: with no speed, a claim is soon worthless."""
        if self._memory and not self._has_recalled and self._live.now > 0:
            self._has_recalled = True
            if claim := self._memory.recall(self._live.now):
                self._live.estimator.claim(claim)
                self._claims.publish(claims.to_message(claim, claims.MEMORY))  # for the black box

    def _on_claim(self, message: PositionClaim) -> None:
        self._read_clock()
        claim = claims.from_message(message)._replace(time=self._live.now)
        if message.source == claims.MEMORY or self._live.now <= 0:
            return
        self._recall()  # for the wheel's scale, and so that it cannot come later and replace this one
        known = self._live.estimator.estimate(claim.time)  # a driver knows nothing of the wheel's scale
        try:
            self._live.estimator.claim(claim._replace(wheel_scale=known.wheel_scale) if known else claim)
        except ValueError as error:
            self.get_logger().warning(f"{claims.TOPIC} is ignored: {error}")

    def _on_supervision(self, message: Supervision) -> None:
        self._prior.update(self._live.estimator, message.journey, tuple(message.route))

    def _on_sample(self, sample: Sample) -> None:
        self._read_clock()
        if isinstance(sample, WheelSample | GnssFix):
            self._recall()
        live = self._live
        verdict = live.add(sample)
        if verdict is None or verdict.rejection != OFF_THE_CLOCK:
            if self._external and isinstance(sample, WheelSample):
                self._external.pass_on(sample)
            if isinstance(sample, ImuSample):
                self._on_imu(sample.time)
            else:  # while the IMU sets the stamps, they must not run ahead of it
                self._publish(sample.time if self._imu_leads else live.now, navigate=not self._imu_leads)
        if verdict:
            self._verdicts.publish(verdicts.to_message(verdict))

    def _on_imu(self, time: float) -> None:
        live, self._last_imu = self._live, max(time, self._last_imu)
        is_due = time - self._last_imu_answered >= SHORTEST_PERIOD_S
        serves_both = is_due and time > live.last_output  # else the position is for a later time than the odometry
        if is_due:
            self._last_imu_answered = time
            self._publish(time, navigate=serves_both)
        if not serves_both and self._navigation and (estimate := live.estimator.estimate(time)):
            self._navigation.publish(estimate)

    @property
    def _imu_leads(self) -> bool:
        return self._live.now - self._last_imu <= IMU_SILENT_S

    def _on_timer(self) -> None:
        """Keeps the position fresh when samples are slow, late or absent."""
        self._read_clock()
        live = self._live
        if live.now - live.last_output > (1.5 * self._period_s if self._imu_leads else 0.0):
            self._publish(live.now, navigate=not self._imu_leads)

    def _publish(self, time: float, navigate: bool = True) -> None:
        if estimate := self._live.estimate(time):
            if self._memory:
                self._memory.note(estimate)
            if self._external:
                estimate = self._external.judge(estimate)
            self._integrity.publish(estimate)
            self._positions.publish(track_position.to_message(estimate))
            if navigate and self._navigation:
                self._navigation.publish(estimate)

    def _diagnose(self) -> None:
        self._read_clock()
        diagnostics = [*self._inputs.diagnostics(), *self._live.diagnostics()]
        if self._external:
            diagnostics.append(self._external.diagnostic())
        if self._memory:
            diagnostics.append(self._memory.diagnostic())
        if self._candidates:
            diagnostics.append(self._candidates.update(self._live.estimator.blocked_candidates(), self._live.now))
        self.report(diagnostics)


def main() -> None:
    run_node(FusionNode)


if __name__ == "__main__":
    main()
