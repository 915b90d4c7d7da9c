# The scenario of `rasbs demo`.
version: 1
description: >-
  A railcar leaves for a halt on a passing loop, 420 m away. Its primary brake fails on the way, and RASBS stops it.
line:
  segments:
    - {length_m: 150}
    - {length_m: 200, radius_m: 300, transition_m: 40}
    - {length_m: 350, transition_m: 40}
  side_tracks:
    - {name: loop, from_m: 190, to_m: 620, switches: both, switch_length_m: 60}
  via: [loop]
train:
  start_m: 60
  wait_s: 5
  speed_mps: 13.9
  acceleration_mps2: 0.9
  braking_mps2: 0.9
  stops:
    - {at_m: 480, name: Halt, dwell_s: 3, supervised: true, safe_distance_m: 125}
wheel: {}
faults:
  - {kind: brake_failure, after_m: 200}
