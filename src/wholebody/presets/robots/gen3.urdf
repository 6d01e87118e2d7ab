<?xml version="1.0"?>
<!-- Kinova Gen3, 7 joints, no vision module, from the figures in the vendor's ROS 2 description. -->
<robot name="gen3">
  <link name="base_link">
    <inertial>
      <origin xyz="-0.000648 -0.000166 0.084487"/>
      <mass value="1.697"/>
      <inertia ixx="0.004622" iyy="0.004495" izz="0.002079" ixy="0.000009" ixz="0.00006" iyz="0.000009"/>
    </inertial>
  </link>
  <joint name="joint_1" type="continuous">
    <parent link="base_link"/>
    <child link="shoulder_link"/>
    <origin xyz="0 0 0.15643" rpy="3.1416 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.3963" effort="39"/>
  </joint>
  <link name="shoulder_link">
    <inertial>
      <origin xyz="-0.000023 -0.010364 -0.07336"/>
      <mass value="1.3773"/>
      <inertia ixx="0.00457" iyy="0.004831" izz="0.001409" ixy="0.000001" ixz="0.000002" iyz="0.000448"/>
    </inertial>
  </link>
  <joint name="joint_2" type="revolute">
    <parent link="shoulder_link"/>
    <child link="half_arm_1_link"/>
    <origin xyz="0 0.005375 -0.12838" rpy="1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.24" upper="2.24" velocity="1.3963" effort="39"/>
  </joint>
  <link name="half_arm_1_link">
    <inertial>
      <origin xyz="-0.000044 -0.09958 -0.013278"/>
      <mass value="1.1636"/>
      <inertia ixx="0.011088" iyy="0.001072" izz="0.011255" ixy="0.000005" ixz="0" iyz="-0.000691"/>
    </inertial>
  </link>
  <joint name="joint_3" type="continuous">
    <parent link="half_arm_1_link"/>
    <child link="half_arm_2_link"/>
    <origin xyz="0 -0.21038 -0.006375" rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.3963" effort="39"/>
  </joint>
  <link name="half_arm_2_link">
    <inertial>
      <origin xyz="-0.000044 -0.006641 -0.117892"/>
      <mass value="1.1636"/>
      <inertia ixx="0.010932" iyy="0.011127" izz="0.001043" ixy="0" ixz="-0.000007" iyz="0.000606"/>
    </inertial>
  </link>
  <joint name="joint_4" type="revolute">
    <parent link="half_arm_2_link"/>
    <child link="forearm_link"/>
    <origin xyz="0 0.006375 -0.21038" rpy="1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.57" upper="2.57" velocity="1.3963" effort="39"/>
  </joint>
  <link name="forearm_link">
    <inertial>
      <origin xyz="-0.000018 -0.075478 -0.015006"/>
      <mass value="0.9302"/>
      <inertia ixx="0.008147" iyy="0.000631" izz="0.008316" ixy="-0.000001" ixz="0" iyz="-0.0005"/>
    </inertial>
  </link>
  <joint name="joint_5" type="continuous">
    <parent link="forearm_link"/>
    <child link="spherical_wrist_1_link"/>
    <origin xyz="0 -0.20843 -0.006375" rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.2218" effort="9"/>
  </joint>
  <link name="spherical_wrist_1_link">
    <inertial>
      <origin xyz="0.000001 -0.009432 -0.063883"/>
      <mass value="0.6781"/>
      <inertia ixx="0.001596" iyy="0.001607" izz="0.000399" ixy="0" ixz="0" iyz="0.000256"/>
    </inertial>
  </link>
  <joint name="joint_6" type="revolute">
    <parent link="spherical_wrist_1_link"/>
    <child link="spherical_wrist_2_link"/>
    <origin xyz="0 0.00017505 -0.10593" rpy="1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.09" upper="2.09" velocity="1.2218" effort="9"/>
  </joint>
  <link name="spherical_wrist_2_link">
    <inertial>
      <origin xyz="0.000001 -0.045483 -0.00965"/>
      <mass value="0.6781"/>
      <inertia ixx="0.001641" iyy="0.00041" izz="0.001641" ixy="0" ixz="0" iyz="-0.000278"/>
    </inertial>
  </link>
  <joint name="joint_7" type="continuous">
    <parent link="spherical_wrist_2_link"/>
    <child link="bracelet_link"/>
    <origin xyz="0 -0.10593 -0.00017505" rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.2218" effort="9"/>
  </joint>
  <link name="bracelet_link">
    <inertial>
      <origin xyz="-0.000093 0.000132 -0.022905"/>
      <mass value="0.364"/>
      <inertia ixx="0.000214" iyy="0.000223" izz="0.00024" ixy="0" ixz="0.000001" iyz="-0.000002"/>
    </inertial>
  </link>
  <joint name="end_effector" type="fixed">
    <parent link="bracelet_link"/>
    <child link="end_effector_link"/>
    <origin xyz="0 0 -0.061525" rpy="3.1415926536 0 0"/>
  </joint>
  <link name="end_effector_link"/>
</robot>
