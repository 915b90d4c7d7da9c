version: 1
description: >-
  Town driving with a consumer MEMS IMU mounted askew and RTK, without map or odometer. GNSS is cut for 15 s
  at a time, through corners, stops and starts.
line:
  latitude: 40.0
  longitude: -105.2
  altitude_m: 1600
  bearing_deg: 10
  segments:
    - {length_m: 320}
    - {length_m: 39, radius_m: 25, transition_m: 10}
    - {length_m: 260, transition_m: 10}
    - {length_m: 47, radius_m: -30, transition_m: 10}
    - {length_m: 380, transition_m: 10}
    - {length_m: 120, radius_m: -150, transition_m: 20}
    - {length_m: 240, transition_m: 20}
    - {length_m: 31, radius_m: -20, transition_m: 10}
    - {length_m: 420, transition_m: 10}
    - {length_m: 39, radius_m: 25, transition_m: 10}
    - {length_m: 300, transition_m: 10}
    - {length_m: 150, radius_m: 200, transition_m: 20}
    - {length_m: 250, transition_m: 20}
    - {length_m: 47, radius_m: -30, transition_m: 10}
    - {length_m: 420, transition_m: 10}
  vertical_curve_m: 40
  gradients:
    - {from_m: 200, per_mille: 20}
    - {from_m: 800, per_mille: -35}
    - {from_m: 1300, per_mille: 5}
    - {from_m: 2000, per_mille: 40}
    - {from_m: 2500, per_mille: -10}
train:
  start_m: 10
  speed_mps: 13
  speed_wander: 0.1
  acceleration_mps2: 1.3
  braking_mps2: 1.4
  jerk_mps3: 1.5
  limits:
    - {from_m: 320, to_m: 369, speed_mps: 5.5}
    - {from_m: 619, to_m: 676, speed_mps: 6}
    - {from_m: 1406, to_m: 1447, speed_mps: 5}
    - {from_m: 1857, to_m: 1906, speed_mps: 5.5}
    - {from_m: 2596, to_m: 2653, speed_mps: 6}
  stops:
    - {at_m: 600, dwell_s: 10}
    - {at_m: 1390, dwell_s: 15}
    - {at_m: 2150, dwell_s: 8}
    - {at_m: 3030, dwell_s: 5}
map: null
gnss: {grade: rtk}
imu: {grade: consumer, mounting_deg: [3, -6, 5], mounting_error_deg: 1}
faults:
  - {kind: gnss_outage, name: gap, start_s: 85, spread_s: 15, duration_s: 15}
  - {kind: gnss_outage, name: gap, start_s: 130, spread_s: 15, duration_s: 15}
  - {kind: gnss_outage, name: gap, start_s: 175, spread_s: 15, duration_s: 15}
  - {kind: gnss_outage, name: gap, start_s: 220, spread_s: 15, duration_s: 15}
  - {kind: gnss_outage, name: gap, start_s: 265, spread_s: 15, duration_s: 15}
  - {kind: gnss_outage, name: gap, start_s: 310, spread_s: 15, duration_s: 15}
