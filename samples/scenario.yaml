version: 1
description: The sample line, from Alder through a short tunnel to Birch, which has a passing loop, and on to Cedar.
line:
  latitude: 49.5
  longitude: 15.5
  altitude_m: 420
  bearing_deg: 60
  segments:
    - {length_m: 300}
    - {length_m: 300, radius_m: -450, cant_m: 0.05}
    - {length_m: 800}
    - {length_m: 300, radius_m: 400, cant_m: 0.05}
    - {length_m: 400}
  gradients: [{from_m: 300, per_mille: 8}, {from_m: 950, per_mille: 0}, {from_m: 1400, per_mille: -6}]
  side_tracks: [{name: loop, from_m: 950, to_m: 1350, switches: both}]
  tunnels: [{from_m: 640, to_m: 780, name: Hazel tunnel}]
train:
  start_m: 60
  wait_s: 10
  speed_mps: 15
  stops:
    - {at_m: 1200, name: Birch, dwell_s: 15, supervised: true}
    - {at_m: 2030, name: Cedar, dwell_s: 5, supervised: true}
gnss: {rate_hz: 1}
wheel: {rate_hz: 2}
