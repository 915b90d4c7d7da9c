# Six trains on a single-track line with passing loops, a halt, a stretch of double track and a junction.
# A copy of this file may leave out any setting but `version` and `kind`.
version: 1
kind: traffic
runs: 100
duration_s: 600
periods_s: [5, 10, 30, 60]

# Each run has one of these among its normal working, taken in turn by its seed.
wrong_moves:
  - head_on
  - head_on_beyond_halt
  - catching_up
  - run_through
  - converging
  - head_on
  - head_on_beyond_halt
  - standing_train
  - run_through
  - none

speed_kmh: [65, 75]
driver_braking_mps2: [0.4, 0.5]
position_sigma_m: 1.5
radio: {loss: 0.1, delay_s: [0.2, 1.0]}

config:
  supervisor:
    train: {length_m: 52, service_mps2: 1.0, emergency_mps2: 1.3}
