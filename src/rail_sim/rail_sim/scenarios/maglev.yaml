version: 1
description: >-
  The 157.3 m line of Pinto Neto et al. (2020), with GNSS alone and a receiver at each station. A run is one round
  trip on which the primary brake never works, at speeds up to what each safe distance allows.
runs: 200
line:
  latitude: -22.8625
  longitude: -43.2295
  altitude_m: 8
  bearing_deg: 125
  segments:
    - {length_m: 218}
  gradients:
    - {from_m: 0, per_mille: 10}
train:
  start_m: 30
  wait_s: 10
  speed_spread: 0.5
  speed_wander: 0
  acceleration_mps2: 1.0
  braking_mps2: 1.0
  jerk_mps3: 1.0
  stops:
    - {at_m: 187.3, name: CT2, speed_mps: 5.5, dwell_s: 8, supervised: true, safe_distance_m: 18.5}
    - {at_m: 30, name: CT1, speed_mps: 10.4, dwell_s: 2, supervised: true, safe_distance_m: 62}
gnss: &receiver {rate_hz: 4, shared_m: 3, shared_time_s: 1800, drift_m: 0.2, drift_time_s: 30, noise_m: 0.2}
stations:
  sites:
    - {name: CT1, at_m: 30}
    - {name: CT2, at_m: 187.3}
  gnss: {<<: *receiver, rate_hz: 1}
  radio: {loss: 0.1}
faults:
  - {kind: brake_failure}
config:
  estimator: {gnss: {drift_m: 3.3}}  # uncorrected, these receivers are worse than the default
  supervisor:
    train: {length_m: 6, service_mps2: 1.1, emergency_mps2: 1.2, adhesion: 1, rotating_mass: 0}
variants:
  GPSDelta: {config: {stations: {method: gpsdelta}}}
  no correction: {config: {stations: {method: none}}}
  1 Hz: {gnss: {rate_hz: 1}}
  1 Hz, GPSDelta: {gnss: {rate_hz: 1}, config: {stations: {method: gpsdelta}}}
  1 Hz, no correction: {gnss: {rate_hz: 1}, config: {stations: {method: none}}}
