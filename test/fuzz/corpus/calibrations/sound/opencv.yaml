%YAML:1.0
---
image_width: 640
image_height: 480
camera_name: "cam1"
camera_matrix: !!opencv-matrix
  rows: 3
  cols: 3
  dt: d
  data: [400.0, 0.0, 320.0, 0.0, 400.0, 240.0, 0.0, 0.0, 1.0]
distortion_model: plumb_bob
distortion_coefficients: !!opencv-matrix
  rows: 1
  cols: 5
  dt: d
  data: [-0.1, 0.01, 0.0, 0.0, 0.0]
from_camera: "cam0"
R: !!opencv-matrix
  rows: 3
  cols: 3
  dt: d
  data: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
T: !!opencv-matrix
  rows: 3
  cols: 1
  dt: d
  data: [-0.1, 0.0, 0.0]
