model_type: MEI
image_width: 640
image_height: 480
mirror_parameters: {xi: 0.9}
distortion_parameters: {k1: -0.1, k2: 0.01, p1: 0, p2: 0}
projection_parameters: {gamma1: 700, gamma2: 700, u0: 320, v0: 240}
