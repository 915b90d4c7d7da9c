"""Motion with an IMU: a strapdown solution and the federated filter of its errors (Jiang et al. 2018)."""
