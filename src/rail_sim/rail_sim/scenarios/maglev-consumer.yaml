version: 1
extends: maglev
description: >-
  The 157.3 m line with consumer receivers, whose own error of 1.8 m no station can correct. A measuring wheel and
  a mark at each platform carry the position. The primary brake never works.
train:
  stop_scatter_m: 0.15
  stops:
    - {at_m: 187.3, name: CT2, speed_mps: 5.5, dwell_s: 8, supervised: true, safe_distance_m: 18.5, mark: true}
    - {at_m: 30, name: CT1, speed_mps: 10.4, dwell_s: 2, supervised: true, safe_distance_m: 62, mark: true}
gnss: &receiver {drift_m: 1.8, drift_time_s: 60}
stations: {gnss: *receiver}
wheel: {rate_hz: 10}
config:
  estimator: {gnss: {drift_m: 3.9}}
  stations: {uncorrected_m: 3.5}
