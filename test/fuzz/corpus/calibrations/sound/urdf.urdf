<?xml version="1.0"?>
<robot name="rig">
  <link name="imu0"/>
  <link name="cam0_optical_frame"/>
  <link name="cam1_optical_frame"/>
  <joint name="cam0_optical_frame_joint" type="fixed">
    <parent link="imu0"/>
    <child link="cam0_optical_frame"/>
    <origin xyz="0.1 0.0 0.0" rpy="0.0 0.0 0.0"/>
  </joint>
  <joint name="cam1_optical_frame_joint" type="fixed">
    <parent link="cam0_optical_frame"/>
    <child link="cam1_optical_frame"/>
    <origin xyz="0.1 0.0 0.0" rpy="0.0 0.0 0.0"/>
  </joint>
</robot>
