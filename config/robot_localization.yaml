# robot_localization for a train, with `localisation:=robot_localization`.
# Each list is x y z, roll pitch yaw, their velocities, and the accelerations along x y z.
/**/ekf:
  ros__parameters:
    frequency: 20.0
    two_d_mode: true
    odom_frame: odom
    base_link_frame: base_link
    world_frame: odom
    publish_tf: true  # our fusion node then publishes none
    reset_on_time_jump: true

    # The wheels' speed, and no sideways motion.
    odom0: wheel/odometry
    odom0_config: [false, false, false, false, false, false, true, true, false, false, false, false, false, false, false]

    odom1: odometry/gps
    odom1_config: [true, true, false, false, false, false, false, false, false, false, false, false, false, false, false]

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
