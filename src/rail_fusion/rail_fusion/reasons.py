"""The words in which the estimator explains itself. The manual gives the remedy for each."""

from enum import StrEnum


class Rejection(StrEnum):
    """Why a sample was not fused."""

    NOT_FINITE = "not_finite"
    BAD_STAMP = "bad_stamp"
    REPEATED = "repeated"
    TOO_LATE = "too_late"
    SATELLITES = "few_satellites"
    HDOP = "high_hdop"
    FROZEN = "receiver_frozen"
    RECKONED = "receiver_dead_reckoning"
    BLOCKED = "blocked_signal"
    OFF_RAIL = "far_from_rail"
    HEADING = "wrong_heading"
    UNREACHABLE = "unreachable"
    INNOVATION = "innovation"
    DRIFT = "drifting"
    PROBATION = "probation"
    SLIP = "wheel_slip"
    NO_POSITION = "no_position_yet"


class Doubt(StrEnum):
    """Why the protection level is wider than usual."""

    NO_FIX = "no_gnss"
    FIXES_REJECTED = "gnss_rejected"
    BLOCKED = "blocked_area"
    UNCONFIRMED = "position_unconfirmed"
    DISPUTED = "sensors_disagree"
    RIVAL = "rival_position"
    RECKONING_REVERSED = "dead_reckoning_turned_round"
    OFF_MAP = "off_map"
    WHEEL_SLIP = "wheel_slip"
    WHEEL_SILENT = "wheel_silent"
    IMU_SILENT = "imu_silent"
    IMU_FAULT = "imu_fault"
    IMU_NOT_ALIGNED = "imu_not_aligned"
    POSITION_FAULT = "gnss_position_fault"
    VELOCITY_FAULT = "gnss_velocity_fault"
    WHEEL_SIZE_FAULT = "wheel_size_fault"
    CORRECTION_FAULT = "correction_fault"
    MARK_FAULT = "mark_fault"
    MAP_FAULT = "map_fault"
    CLAIMED = "position_claimed"
