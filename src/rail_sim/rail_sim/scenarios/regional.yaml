version: 1
description: >-
  A line like that of Jiang et al. (2018): 23.5 km at about 70 km/h, a parallel track 4.5 m away and three outages,
  beside their odometer-and-balise baseline.
line:
  latitude: 36.2
  longitude: 94.8
  altitude_m: 2900
  bearing_deg: 200
  segments:
    - {length_m: 900}
    - {length_m: 480, radius_m: -800, transition_m: 100, cant_m: 0.06}
    - {length_m: 1000, transition_m: 100}
    - {length_m: 420, radius_m: 1800}
    - {length_m: 1500}
    - {length_m: 350, radius_m: -1400, transition_m: 80, cant_m: 0.03}
    - {length_m: 1300, transition_m: 80}
    - {length_m: 620, radius_m: 1600, cant_m: 0.03}
    - {length_m: 800}
    - {length_m: 520, radius_m: 2000}
    - {length_m: 1400}
    - {length_m: 380, radius_m: -1200, transition_m: 80, cant_m: 0.04}
    - {length_m: 700, transition_m: 80}
    - {length_m: 560, radius_m: 1700}
    - {length_m: 1900}
    - {length_m: 640, radius_m: -1400, transition_m: 80, cant_m: 0.03}
    - {length_m: 1200, transition_m: 80}
    - {length_m: 470, radius_m: -1600}
    - {length_m: 1100}
    - {length_m: 540, radius_m: 1700}
    - {length_m: 1700}
    - {length_m: 330, radius_m: -2000}
    - {length_m: 1300}
    - {length_m: 500, radius_m: 900, transition_m: 100, cant_m: 0.05}
    - {length_m: 1100, transition_m: 100}
    - {length_m: 600, radius_m: -900, transition_m: 100, cant_m: 0.05}
    - {length_m: 1690, transition_m: 100}
  gradients:
    - {from_m: 600, per_mille: 5}
    - {from_m: 2600, per_mille: -2}
    - {from_m: 5200, per_mille: -5}
    - {from_m: 7300, per_mille: 4}
    - {from_m: 11000, per_mille: -3}
    - {from_m: 14800, per_mille: -8}
    - {from_m: 18000, per_mille: 3}
    - {from_m: 20200, per_mille: -6}
    - {from_m: 22900, per_mille: 0}
  side_tracks:
    - {name: parallel, offset_m: 4.5}
  tunnels:
    - {from_m: 7000, to_m: 7481}
    - {from_m: 13000, to_m: 13486}
    - {from_m: 19000, to_m: 19218}
train:
  start_m: 100
  stops:
    - {at_m: 23600, name: terminus, dwell_s: 10}
imu: {grade: industrial}
wheel: {}
# Every 2 km, and every kilometre in the two most curved sections.
baseline_balises_m: [1100, 2100, 4100, 6100, 8100, 10100, 12100, 14100, 16100, 18100, 20100, 21100, 22100]
