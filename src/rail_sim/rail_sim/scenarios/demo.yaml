version: 1
extends: maglev
description: >-
  A light maglev leaves CT2 for CT1, 157.3 m away. Its primary brake fails on the way, and RASBS stops it.
runs: 20
train:
  start_m: 187.3
  wait_s: 6
  speed_spread: 0
  stops:
    - {at_m: 30, name: CT1, speed_mps: 9, dwell_s: 3, supervised: true, safe_distance_m: 62}
faults:
  - {kind: brake_failure, after_m: 50}
