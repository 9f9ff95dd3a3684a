cam0:
  camera_model: ds
  intrinsics: [-0.2, 0.6, 300, 300, 320, 240]
  distortion_model: none
  distortion_coeffs: []
  resolution: [640, 480]
cam1:
  camera_model: omni
  intrinsics: [0.9, 300, 300, 320, 240]
  distortion_model: none
  distortion_coeffs: []
  resolution: [640, 480]
cam2:
  camera_model: pinhole
  intrinsics: [300, 300, 320, 240]
  distortion_model: fov
  distortion_coeffs: [0.9]
  resolution: [640, 480]
