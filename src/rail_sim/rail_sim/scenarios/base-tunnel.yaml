version: 1
extends: long-tunnel
description: A 32 km tunnel with three gentle curves in it, after 4 km in the open.
line:
  segments:
    - {length_m: 700}
    - {length_m: 450, radius_m: 800, transition_m: 100, cant_m: 0.06}
    - {length_m: 900, transition_m: 100}
    - {length_m: 500, radius_m: -1200, transition_m: 80, cant_m: 0.04}
    - {length_m: 800, transition_m: 80}
    - {length_m: 400, radius_m: 1500}
    - {length_m: 7250}
    - {length_m: 900, radius_m: -5000, transition_m: 120}
    - {length_m: 11000, transition_m: 120}
    - {length_m: 1100, radius_m: 6000, transition_m: 120}
    - {length_m: 8000, transition_m: 120}
    - {length_m: 700, radius_m: -4000, transition_m: 120}
    - {length_m: 4600, transition_m: 120}
  gradients:
    - {from_m: 500, per_mille: 8}
    - {from_m: 3000, per_mille: 4}
    - {from_m: 19000, per_mille: -6}
  tunnels:
    - {from_m: 4100, to_m: 36100, name: tunnel}
train:
  stops:
    - {at_m: 37100, dwell_s: 5}
