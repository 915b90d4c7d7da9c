version: 1
description: >-
  A round trip over five stations at 70 km/h with GNSS alone, supervised by braking curve. The middle station dies
  on the way out. The primary brake never works; in the variant it does, and RASBS must leave the driver alone.
runs: 200
line:
  latitude: 48.4
  longitude: 11.2
  altitude_m: 480
  bearing_deg: 40
  segments:
    - {length_m: 500}
    - {length_m: 350, radius_m: 700, cant_m: 0.05}
    - {length_m: 700}
    - {length_m: 400, radius_m: -900, cant_m: 0.04}
    - {length_m: 600}
    - {length_m: 300, radius_m: 600, cant_m: 0.06}
    - {length_m: 650}
  gradients:
    - {from_m: 400, per_mille: 8}
    - {from_m: 1400, per_mille: -12}
    - {from_m: 2300, per_mille: 0}
train:
  start_m: 150
  wait_s: 10
  speed_mps: 19.44
  speed_wander: 0.02
  stop_scatter_m: 1.0
  acceleration_mps2: 0.9
  braking_mps2: 0.6
  backup_brake: {deceleration_mps2: 1.3}
  stops:
    - {at_m: 950, name: B, dwell_s: 6, supervised: true}
    - {at_m: 1700, name: C, dwell_s: 6, supervised: true}
    - {at_m: 2550, name: D, dwell_s: 6, supervised: true}
    - {at_m: 3350, name: E, dwell_s: 6, supervised: true}
    - {at_m: 2550, name: D, dwell_s: 6, supervised: true}
    - {at_m: 1700, name: C, dwell_s: 6, supervised: true}
    - {at_m: 950, name: B, dwell_s: 6, supervised: true}
    - {at_m: 150, name: A, dwell_s: 2, supervised: true}
gnss: &receiver {rate_hz: 4, shared_m: 3, shared_time_s: 1800, drift_m: 0.2, drift_time_s: 30, noise_m: 0.2}
stations:
  sites:
    - {name: A, at_m: 150}
    - {name: B, at_m: 950}
    - {name: C, at_m: 1700}
    - {name: D, at_m: 2550}
    - {name: E, at_m: 3350}
  gnss: {<<: *receiver, rate_hz: 1}
  radio: {loss: 0.1}
faults:
  - &death {kind: station_dead, station: C, after_m: 900, spread_s: 60}
  - {kind: brake_failure}
config:
  estimator: {gnss: {drift_m: 3.3}}  # uncorrected, these receivers are worse than the default
  stations: {uncorrected_m: 3}
variants:
  well driven: {faults: [*death]}
