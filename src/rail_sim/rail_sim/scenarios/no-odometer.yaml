version: 1
extends: long-tunnel
description: Outages of 30 s with IMU and map but no odometer, in curves, on the straight and while braking.
line:
  tunnels: []
wheel: null
faults:
  - {kind: gnss_outage, name: outage, after_m: 1800, spread_s: 20, duration_s: 30}
  - {kind: gnss_outage, name: outage, after_m: 4000, spread_s: 20, duration_s: 30}
  - {kind: gnss_outage, name: outage, after_m: 6200, spread_s: 20, duration_s: 30}
  - {kind: gnss_outage, name: outage, after_m: 8400, spread_s: 10, duration_s: 30}
