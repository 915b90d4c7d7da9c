version: 1
description: >-
  The case of de Miguel et al. (2019): 100 s at 10 m/s with a tunnel from second 50 to 70, just after a curve.
  The last fixes before it are bad but flagged valid. There is no odometer and no map.
runs: 50
longest_s: 100
line:
  latitude: 43.3
  longitude: -2.0
  altitude_m: 30
  bearing_deg: 70
  segments:
    - {length_m: 320}
    - {length_m: 160, radius_m: 250, transition_m: 40, cant_m: 0.05}
    - {length_m: 820, transition_m: 40}
  tunnels:
    - {from_m: 520, to_m: 720, name: tunnel}
train:
  start_m: 20
  start_speed_mps: 10
  speed_mps: 10
  stops:
    - {at_m: 1280}
map: null
survey_runs: 2
gnss:
  rate_hz: 1
  portal: {reach_m: 40, multipath_m: 6, velocity_mps: 0.8, hold_s: 3}
imu: {grade: industrial, rate_hz: 100}
variants:
  no database: {survey_runs: 0}
  with map: {map: {}}
