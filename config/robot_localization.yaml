# robot_localization for a train, with `localisation:=robot_localization`.
# Each list is x y z, roll pitch yaw, their velocities, and the accelerations along x y z.
/**/ekf:
  ros__parameters:
    frequency: 20.0
    two_d_mode: true
    odom_frame: odom
    base_link_frame: base_link
    world_frame: odom
    publish_tf: true  # odom to base_link; our fusion node adds map to odom, and the antenna's frame
    reset_on_time_jump: true

    # The wheels' speed, and no sideways motion. Our fusion node publishes it, also for an odometer that only counts.
    twist0: wheel/twist
    twist0_config: [false, false, false, false, false, false, true, true, false, false, false, false, false, false, false]

    odom0: odometry/gps
    odom0_config: [true, true, false, false, false, false, false, false, false, false, false, false, false, false, false]

    # A raw IMU has no orientation, so the heading is learnt from the motion.
    imu0: imu/data_raw
    imu0_config: [false, false, false, false, false, false, false, false, false, false, false, true, false, false, false]
    imu0_queue_size: 20

    initial_estimate_covariance: [100.0, 100.0, 1.0e-9, 1.0e-9, 1.0e-9, 10.0, 100.0, 1.0e-3, 1.0e-9, 1.0e-9, 1.0e-9,
                                  0.01, 1.0, 1.0e-3, 1.0e-9]

/**/navsat_transform:
  ros__parameters:
    frequency: 20.0
    use_odometry_yaw: true  # the filter starts facing east, so its frame is east and north
    magnetic_declination_radians: 0.0
    yaw_offset: 0.0
    use_local_cartesian: true  # a line may cross the edge of a UTM zone
    zero_altitude: true
    publish_filtered_gps: true
