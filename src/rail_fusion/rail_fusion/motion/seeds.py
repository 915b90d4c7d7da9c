"""Where filters start from."""

import math

import numpy as np

from rail_fusion.motion.base import (
    AHEAD,
    DRIFT_EAST,
    DRIFT_NORTH,
    LEFT,
    MAP_OFFSET,
    SHARED_STATES,
    SIDE_SPEED,
    SPEED,
    WHEEL_RUN,
    Frame,
    Seed,
)
from rail_fusion.settings import EstimatorSettings

UNKNOWN_POSITION_M = 100.0
UNKNOWN_SPEED_MPS = 30.0
NEGLIGIBLE_VARIANCE = 1e-8  # keeps covariances invertible


def first_seed(time: float, settings: EstimatorSettings) -> Seed:
    """Knows nothing but the sensors' grades. It is to be `relocated`."""
    sigmas = [1.0, 1.0, settings.map.offset_m, 0.0, 0.0, settings.gnss.speed_scale, settings.wheel.scale, 0.0]
    sigmas += [UNKNOWN_POSITION_M] * 2 + [UNKNOWN_SPEED_MPS] * 2
    frame = Frame(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, np.empty(0))
    return Seed(time, frame, np.zeros(SHARED_STATES), np.diag(np.square(sigmas) + NEGLIGIBLE_VARIANCE), 1.0)


def relocated(
    seed: Seed, latitude: float, longitude: float, drift_m: float, speed_doubt_mps: float, settings: EstimatorSettings
) -> Seed:
    """The same train and sensors, somewhere near a position. What depended on the old position is forgotten."""
    forgotten = {
        DRIFT_EAST: drift_m,
        DRIFT_NORTH: drift_m,
        MAP_OFFSET: settings.map.offset_m,
        SHARED_STATES + AHEAD: UNKNOWN_POSITION_M,
        SHARED_STATES + LEFT: UNKNOWN_POSITION_M,
    }
    for index in (SHARED_STATES + SPEED, SHARED_STATES + SIDE_SPEED):
        forgotten[index] = min(math.sqrt(seed.covariance[index, index] + speed_doubt_mps**2), UNKNOWN_SPEED_MPS)
    forgotten[WHEEL_RUN] = UNKNOWN_POSITION_M
    errors, covariance = seed.errors.copy(), seed.covariance.copy()
    errors[[DRIFT_EAST, DRIFT_NORTH, MAP_OFFSET]] = 0.0
    for index, sigma in forgotten.items():
        covariance[index] = covariance[:, index] = 0.0
        covariance[index, index] = sigma**2
    frame = seed.frame._replace(latitude=latitude, longitude=longitude, left_m=0.0)
    return seed._replace(frame=frame, errors=errors, covariance=covariance, drift_m=drift_m)


def turned(seed: Seed) -> Seed:
    """The same motion, by a train that faces the other way."""
    signs = np.ones(len(seed.covariance))
    signs[[MAP_OFFSET, WHEEL_RUN]] = signs[SHARED_STATES:] = -1.0
    frame = seed.frame._replace(
        yaw_rad=seed.frame.yaw_rad + math.pi,
        speed_mps=-seed.frame.speed_mps,
        side_speed_mps=-seed.frame.side_speed_mps,
        acceleration_mps2=-seed.frame.acceleration_mps2,
        left_m=-seed.frame.left_m,
    )
    errors = seed.errors * signs[:SHARED_STATES]
    return seed._replace(frame=frame, errors=errors, covariance=seed.covariance * np.outer(signs, signs))
