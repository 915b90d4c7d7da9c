version: 1
name: short regional line
description: >-
  A railcar leaves one station, runs through a curve and a tunnel at 70 km/h, takes the switch into a passing loop
  on a falling gradient, and calls at the next. The stop is supervised by braking curve, with no overrun allowed.
longest_s: 180
line:
  segments:
    - {length_m: 170}
    - {length_m: 200, radius_m: 450, cant_m: 0.06}
    - {length_m: 730}
  gradients:
    - {from_m: 100, per_mille: 6}
    - {from_m: 480, per_mille: -8}
  tunnels:
    - {from_m: 340, to_m: 520}
  side_tracks:
    - {name: loop, from_m: 650, to_m: 1050, switches: both}
  via: [loop]
train:
  start_m: 70
  wait_s: 8
  speed_mps: 19.44
  speed_spread: 0.15
  stop_scatter_m: 1.0
  acceleration_mps2: 0.9
  braking_mps2: 0.6
  backup_brake: {deceleration_mps2: 1.3}
  stops:
    - {at_m: 880, name: B, dwell_s: 2, supervised: true}
gnss: &receiver {rate_hz: 5, shared_m: 1.5, drift_m: 0.8, noise_m: 0.3}
imu: {rate_hz: 50}
wheel: {rate_hz: 5}
stations:
  sites:
    - {name: A, at_m: 70}
    - {name: B, at_m: 880, offset_m: 6}
  gnss: {<<: *receiver, rate_hz: 1}
  radio: {loss: 0.1}
