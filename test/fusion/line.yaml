version: 1
name: a minute of line with a curve and a loop
line:
  segments:
    - {length_m: 300}
    - {length_m: 200, radius_m: 400}
    - {length_m: 1100}
  side_tracks:
    - {name: loop, from_m: 700, to_m: 1500, switches: both}
train:
  start_m: 50
  wait_s: 5
  speed_mps: 18
  acceleration_mps2: 0.9
  braking_mps2: 0.9
  stops:
    - {at_m: 1200, dwell_s: 3}
imu: {rate_hz: 40}
wheel: {rate_hz: 2}
gnss: {rate_hz: 2}
