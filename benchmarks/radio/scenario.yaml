# Two trains run apart, each to a station, and then at each other. Neither driver ever brakes.
version: 1
extends: maglev
line:
  segments:
    - {length_m: 1300}
  gradients: []
train:
  start_m: 650
  wait_s: 15
  speed_spread: 0
  stops: # what the line's stops file lists
    - {at_m: 300, name: west, supervised: true, safe_distance_m: 45}
    - {at_m: 1000, name: east, supervised: true, safe_distance_m: 45}
stations:
  sites:
    - {name: west, at_m: 300}
    - {name: east, at_m: 1000}
variants:
  up:
    train:
      start_m: 400
      stops:
        - {at_m: 300, name: west, speed_mps: 8, dwell_s: 3, supervised: true, safe_distance_m: 45}
        - {at_m: 1000, speed_mps: 12}
  down:
    train:
      start_m: 900
      stops:
        - {at_m: 1000, name: east, speed_mps: 8, dwell_s: 3, supervised: true, safe_distance_m: 45}
        - {at_m: 300, speed_mps: 12}
