version: 1
extends: long-tunnel
description: >-
  The wheel spins and slides by 25% for 6 s, in the open and inside an outage. The variant has the same seeds
  and outages with a wheel that grips.
line:
  tunnels:
    - {from_m: 5000, to_m: 5700, name: spin tunnel}
    - {from_m: 7500, to_m: 8200, name: slide tunnel}
faults:
  - {kind: wheel_slip, name: spin, size: 0.25, after_m: 2400, spread_s: 5, duration_s: 6}
  - {kind: wheel_slip, name: slide, size: -0.25, after_m: 3700, spread_s: 5, duration_s: 6}
  - {kind: wheel_slip, name: spin in outage, size: 0.25, after_m: 5100, spread_s: 10, duration_s: 6}
  - {kind: wheel_slip, name: slide in outage, size: -0.25, after_m: 7600, spread_s: 10, duration_s: 6}
variants:
  no slip: {faults: []}
