gyroscope_noise_density: 0.0002
gyroscope_random_walk: 0.00002
accelerometer_noise_density: 0.002
accelerometer_random_walk: 0.003
update_rate: 200
