"""Where each quantity sits in a filter's arrays.

The world is east, north, up. The unit's axes are about forward, left, up; the mounting turns them into the train's.
An error is the truth less the estimate, and an attitude error is a small turn about the world's axes.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Every filter's state begins with the errors of the sensors and of the map.
DRIFT_EAST, DRIFT_NORTH = 0, 1  # the fixes' slowly drifting error
# The real rail from the mapped one, in standard deviations of the map there: the whole area shifted, and this rail
# drawn beside its place.
MAP_EAST, MAP_NORTH, MAP_LEFT = 2, 3, 4
LATENCY = 5  # a fix shows the train this much after its stamp
RECKONING = 6  # speed error of the receiver's own dead reckoning
SPEED_SCALE = 7  # the receiver reads (1 + this) times the speed
WHEEL_SCALE = 8  # the wheel reads (1 + this) times the distance
CREEP = 9  # and this share more for each m/s² of acceleration
WHEEL_RUN = 10  # distance since the last wheel reading
SHARED_STATES = 11

# Without an IMU, each axis adds distance, speed and acceleration.
ALONG, ACROSS = SHARED_STATES, SHARED_STATES + 3
KINEMATIC_STATES = ACROSS + 3

# With an IMU come the fifteen of Jiang et al. (2018), and six more.
POSITION = SHARED_STATES
VELOCITY = POSITION + 3
ATTITUDE = VELOCITY + 3
GYRO_BIAS = ATTITUDE + 3
FORCE_BIAS = GYRO_BIAS + 3
MOUNT_PITCH = FORCE_BIAS + 3  # the train's forward axis, above the unit's
MOUNT_YAW = MOUNT_PITCH + 1  # and to the left of it
YAW_SCALE = MOUNT_YAW + 1
FORWARD_SCALE = YAW_SCALE + 1
DRIFT_UP = FORWARD_SCALE + 1
PIVOT = DRIFT_UP + 1  # the unit is this far ahead of the point of the car body that never moves sideways
STATES = PIVOT + 1

MOVING = GYRO_BIAS - WHEEL_RUN  # so many states from WHEEL_RUN on change with others; the rest only decay

# The rows of a pose's Jacobian. SLIDE and HEAVE are the speeds along the train's own left and up axes.
AHEAD, LEFT, SPEED, SIDE_SPEED, YAW, SLIDE, HEAVE, CLIMB = range(8)

# A row of IMU data. In a step of the strapdown, TIME is its duration.
TIME, FORCE, RATE, COLUMNS = 0, 1, 4, 7

# The strapdown solution. Its velocity is kept in the state.
LATITUDE, LONGITUDE, HEIGHT = 0, 1, 2
QUATERNION = 3  # scalar first, from the unit's axes to the world's
SMOOTH_ACCELERATION = QUATERNION + 4  # in the world's axes
SMOOTH_RATE = SMOOTH_ACCELERATION + 3  # about them
SOLUTION = SMOOTH_RATE + 3

# What a stretch of strapdown leaves for the errors' time update.
MEAN_FORCE = 0  # in the world's axes
MEAN_FORWARD_FORCE = 3
MEAN_YAW_RATE = 4
MEAN_RATE = 5  # about the world's axes
STRETCH = MEAN_RATE + 3
