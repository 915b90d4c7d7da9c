"""Where each quantity sits in the inertial filter's arrays.

The world is east, north, up. The unit's axes are about forward, left, up; the mounting turns them into the train's.
An error is the truth less the estimate, and an attitude error is a small turn about the world's axes.
"""

from rail_fusion.motion.base import SHARED_STATES

# The error state: the shared states, the paper's fifteen, and six more.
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

# A row of IMU data.
TIME, FORCE, RATE, COLUMNS = 0, 1, 4, 7

# The strapdown solution. Its velocity is kept in the state.
LATITUDE, LONGITUDE, HEIGHT = 0, 1, 2
QUATERNION = 3  # scalar first, from the unit's axes to the world's
LAST_ROW = QUATERNION + 4
SCATTER = LAST_ROW + COLUMNS  # the variance of one sample of force and of rate
BAND = SCATTER + 6  # the same, judged by the low frequencies alone
STAGES = BAND + 6  # of the three low-pass filters that pick those out, for each channel
SMOOTH_ACCELERATION = STAGES + 18  # in the world's axes
SMOOTH_RATE = SMOOTH_ACCELERATION + 3  # about them
SOLUTION = SMOOTH_RATE + 3

# What a stretch of strapdown leaves for the errors' time update.
MEAN_FORCE = 0  # in the world's axes
MEAN_FORWARD_FORCE = 3
MEAN_YAW_RATE = 4
MEAN_RATE = 5  # about the world's axes
NOISE = 8  # the variance that vibration and gaps added to velocity and to attitude, in the unit's axes
STRETCH = NOISE + 6

# The rows of the inertial Jacobian, after those of a frame.
SLIDE, HEAVE = 5, 6  # the train's speed along its own left and up axes
