<?xml version="1.0"?>
<!-- The planar arm of Fernandez and Carmichael. The lengths are theirs; masses and limits are assumed. -->
<robot name="planar-3r">
  <link name="base_link"/>
  <joint name="joint_1" type="continuous">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="4" effort="400"/>
  </joint>
  <link name="link_1">
    <inertial>
      <origin xyz="0.5 0 0"/>
      <mass value="3.0"/>
      <inertia ixx="0.0006" iyy="0.25" izz="0.25" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="joint_2" type="continuous">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="1.0 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="4" effort="200"/>
  </joint>
  <link name="link_2">
    <inertial>
      <origin xyz="0.65 0 0"/>
      <mass value="3.0"/>
      <inertia ixx="0.0006" iyy="0.4225" izz="0.4225" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="joint_3" type="continuous">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="1.3 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="4" effort="100"/>
  </joint>
  <link name="link_3">
    <inertial>
      <origin xyz="0.35 0 0"/>
      <mass value="1.5"/>
      <inertia ixx="0.0003" iyy="0.06125" izz="0.06125" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="tool_joint" type="fixed">
    <parent link="link_3"/>
    <child link="tool"/>
    <origin xyz="0.7 0 0" rpy="0 0 0"/>
  </joint>
  <link name="tool"/>
</robot>
