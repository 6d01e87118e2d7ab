<?xml version="1.0"?>
<!-- The arm of White et al., Table I. Centres of mass at mid-link, and the limits, are assumed. -->
<robot name="diffdrive-2r">
  <link name="base_link"/>
  <joint name="joint_1" type="continuous">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="6" effort="20"/>
  </joint>
  <link name="link_1">
    <inertial>
      <origin xyz="0.257 0 0"/>
      <mass value="2.56"/>
      <inertia ixx="0.000512" iyy="0.148" izz="0.148" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="joint_2" type="continuous">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="0.514 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="6" effort="10"/>
  </joint>
  <link name="link_2">
    <inertial>
      <origin xyz="0.181 0 0"/>
      <mass value="1.07"/>
      <inertia ixx="0.000214" iyy="0.0228" izz="0.0228" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="tool_joint" type="fixed">
    <parent link="link_2"/>
    <child link="tool"/>
    <origin xyz="0.362 0 0" rpy="0 0 0"/>
  </joint>
  <link name="tool"/>
</robot>
