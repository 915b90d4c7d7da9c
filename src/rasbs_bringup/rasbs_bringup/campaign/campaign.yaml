version: 1
name: short regional line
description: >-
  A railcar leaves one station, runs through a curve and a tunnel at 70 km/h, takes the switch into a passing loop
  on a falling gradient, and calls at the next. The stop is supervised by braking curve, with no overrun allowed.
  The first 9 km are for the runs that begin with a run-up.
longest_s: 660
journey: true  # without one, a stop on a loop counts only once the train is seen to have taken the switch
line:
  segments:
    - {length_m: 1500}
    - {length_m: 500, radius_m: -1100}
    - {length_m: 2000}
    - {length_m: 400, radius_m: 800}
    - {length_m: 3100}
    - {length_m: 400, radius_m: -1500}
    - {length_m: 1270}
    - {length_m: 200, radius_m: 450, cant_m: 0.06}
    - {length_m: 730}
  gradients:
    - {from_m: 9100, per_mille: 6}
    - {from_m: 9480, per_mille: -8}
  tunnels:
    - {from_m: 9340, to_m: 9520}
  side_tracks:
    - {name: loop, from_m: 9650, to_m: 10050, switches: both}
  via: [loop]
train:
  start_m: 9070
  wait_s: 8
  speed_mps: 19.44
  speed_spread: 0.15
  stop_scatter_m: 1.0
  acceleration_mps2: 0.9
  braking_mps2: 0.6
  backup_brake: {deceleration_mps2: 1.3}
  stops:
    - {at_m: 9880, name: B, dwell_s: 2, supervised: true}
gnss: &receiver {rate_hz: 5, shared_m: 1.5, drift_m: 0.8, noise_m: 0.3}
imu: {rate_hz: 50}
wheel: {rate_hz: 5}
stations:
  sites:
    - {name: A, at_m: 9070}
    - {name: B, at_m: 9880, offset_m: 6}
  gnss: {<<: *receiver, rate_hz: 1}
  radio: {loss: 0.1}
