# The sample railcar. Its antenna is the reference point.
version: 1
sensors:
  gnss: {source: receiver.nmea, clock: host}  # a log, played in place of a receiver
estimator:
  front_m: 6                                  # from the antenna to the front
supervisor:
  train: {length_m: 14, rear_m: 8, leading_end: front, service_mps2: 0.9, emergency_mps2: 1.2}
