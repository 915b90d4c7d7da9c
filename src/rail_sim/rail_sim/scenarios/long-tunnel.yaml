version: 1
description: A 4 km tunnel with one gentle curve in it, after 4 km in the open.
line:
  latitude: 46.6
  longitude: 8.6
  altitude_m: 600
  bearing_deg: 160
  segments:
    - {length_m: 700}
    - {length_m: 450, radius_m: 800, transition_m: 100, cant_m: 0.06}
    - {length_m: 900, transition_m: 100}
    - {length_m: 500, radius_m: -1200, transition_m: 80, cant_m: 0.04}
    - {length_m: 800, transition_m: 80}
    - {length_m: 400, radius_m: 1500}
    - {length_m: 2250}
    - {length_m: 400, radius_m: -3000}
    - {length_m: 2900}
  gradients:
    - {from_m: 500, per_mille: 8}
    - {from_m: 3000, per_mille: 4}
    - {from_m: 6200, per_mille: -5}
  tunnels:
    - {from_m: 4100, to_m: 8100, name: tunnel}
train:
  start_m: 100
  stops:
    - {at_m: 9100, dwell_s: 5}
imu: {grade: industrial}
wheel: {}
