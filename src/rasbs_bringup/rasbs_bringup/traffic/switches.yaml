# The line of `single-track`, with journeys that name their tracks, and switches that are sometimes set against them.
version: 1
kind: traffic
runs: 40
periods_s: [10]
journeys: true
estimator_share: 0.25
speed_kmh: [45, 75]
duration_s: 700

wrong_moves: [wrong_switch, head_on, wrong_switch, run_through, wrong_switch, standing_train, converging, none, catching_up]
