<?xml version="1.0"?>
<!-- The made-up robot of docs/tutorial.md: a six-joint arm on a differential base, with a laser. -->
<robot name="rover">
  <material name="blue"><color rgba="0.1 0.4 0.7 1"/></material>
  <material name="grey"><color rgba="0.8 0.8 0.82 1"/></material>
  <material name="black"><color rgba="0.1 0.1 0.1 1"/></material>

  <link name="base_link">
    <visual><origin xyz="0 0 0.2"/><geometry><box size="0.6 0.44 0.3"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.2"/><geometry><box size="0.6 0.44 0.3"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.2"/><mass value="50"/>
      <inertia ixx="1.2" iyy="1.9" izz="2.3" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="left_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="left_wheel"/><origin xyz="0 0.25 0.1"/><axis xyz="0 1 0"/>
    <limit velocity="10" effort="30"/>
  </joint>
  <link name="left_wheel">
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.05"/></geometry><material name="black"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.05"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0"/><mass value="2"/>
      <inertia ixx="0.0054" iyy="0.01" izz="0.0054" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="right_wheel_joint" type="continuous">
    <parent link="base_link"/><child link="right_wheel"/><origin xyz="0 -0.25 0.1"/><axis xyz="0 1 0"/>
    <limit velocity="10" effort="30"/>
  </joint>
  <link name="right_wheel">
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.05"/></geometry><material name="black"/></visual>
    <collision><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.1" length="0.05"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0"/><mass value="2"/>
      <inertia ixx="0.0054" iyy="0.01" izz="0.0054" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="laser_joint" type="fixed">
    <parent link="base_link"/><child link="laser"/><origin xyz="0.31 0 0.2"/>
  </joint>
  <link name="laser"/>

  <joint name="arm_mount" type="fixed">
    <parent link="base_link"/><child link="arm_base"/><origin xyz="0.15 0 0.35"/>
  </joint>
  <link name="arm_base">
    <visual><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.07" length="0.15"/></geometry><material name="black"/></visual>
    <collision><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.07" length="0.15"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.075"/><mass value="2"/>
      <inertia ixx="0.0062" iyy="0.0062" izz="0.0049" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="pan" type="revolute">
    <parent link="arm_base"/><child link="turret"/><origin xyz="0 0 0.15"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" velocity="2" effort="120"/>
  </joint>
  <link name="turret">
    <visual><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.06" length="0.1"/></geometry><material name="grey"/></visual>
    <collision><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.06" length="0.1"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.05"/><mass value="3"/>
      <inertia ixx="0.0052" iyy="0.0052" izz="0.0054" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="turret"/><child link="upper_arm"/><origin xyz="0 0 0.1"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" velocity="2" effort="120"/>
  </joint>
  <link name="upper_arm">
    <visual><origin xyz="0 0 0.2"/><geometry><cylinder radius="0.045" length="0.4"/></geometry><material name="grey"/></visual>
    <collision><origin xyz="0 0 0.2"/><geometry><cylinder radius="0.045" length="0.4"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.2"/><mass value="3"/>
      <inertia ixx="0.042" iyy="0.042" izz="0.003" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="0 0 0.4"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="80"/>
  </joint>
  <link name="forearm">
    <visual><origin xyz="0 0 0.1"/><geometry><cylinder radius="0.04" length="0.2"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.1"/><geometry><cylinder radius="0.04" length="0.2"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.1"/><mass value="1.5"/>
      <inertia ixx="0.0056" iyy="0.0056" izz="0.0012" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="roll" type="revolute">
    <parent link="forearm"/><child link="cuff"/><origin xyz="0 0 0.2"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" velocity="2" effort="30"/>
  </joint>
  <link name="cuff">
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.035" length="0.18"/></geometry><material name="grey"/></visual>
    <collision><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.035" length="0.18"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.09"/><mass value="1"/>
      <inertia ixx="0.003" iyy="0.003" izz="0.00061" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="pitch" type="revolute">
    <parent link="cuff"/><child link="wrist"/><origin xyz="0 0 0.18"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" velocity="2" effort="30"/>
  </joint>
  <link name="wrist">
    <visual><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.035" length="0.08"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.035" length="0.08"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.6"/>
      <inertia ixx="0.0005" iyy="0.0005" izz="0.00037" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="twist" type="revolute">
    <parent link="wrist"/><child link="hand"/><origin xyz="0 0 0.08"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" velocity="2" effort="30"/>
  </joint>
  <link name="hand">
    <visual><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.03" length="0.08"/></geometry><material name="black"/></visual>
    <collision><origin xyz="0 0 0.04"/><geometry><cylinder radius="0.03" length="0.08"/></geometry></collision>
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="0.3"/>
      <inertia ixx="0.00023" iyy="0.00023" izz="0.00013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="tool_joint" type="fixed">
    <parent link="hand"/><child link="tool0"/><origin xyz="0 0 0.08"/>
  </joint>
  <link name="tool0"/>
</robot>
