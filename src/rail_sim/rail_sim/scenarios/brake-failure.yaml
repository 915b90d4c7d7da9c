version: 1
extends: long-tunnel
description: >-
  The driver calls at one station. Then the primary brake fails, and the backup brake must stop the train from
  70 km/h at a fixed safe distance.
line:
  tunnels: []
train:
  stops:
    - {at_m: 1500, name: halt, dwell_s: 15}
    - {at_m: 3200, name: terminus, dwell_s: 5, supervised: true, safe_distance_m: 260}
faults:
  - {kind: brake_failure, after_m: 2000}
