<?xml version="1.0"?>
<!-- PAL TIAGo's torso and arm, with the 2010 wrist and its force sensor, from the figures in the vendor's description. -->
<robot name="tiago">
  <link name="base_footprint"/>
  <joint name="torso_lift_joint" type="prismatic">
    <parent link="base_footprint"/>
    <child link="torso_lift_link"/>
    <origin xyz="-0.062 0 0.8885" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="0" upper="0.35" velocity="0.07" effort="2000"/>
  </joint>
  <link name="torso_lift_link">
    <inertial>
      <origin xyz="0.0436 -0.0012 -0.1733"/>
      <mass value="6.932"/>
      <inertia ixx="0.245" iyy="0.249" izz="0.0904" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_1_joint" type="revolute">
    <parent link="torso_lift_link"/>
    <child link="arm_1_link"/>
    <origin xyz="0.15505 0.014 -0.151" rpy="0 0 -1.570796327"/>
    <axis xyz="0 0 1"/>
    <limit lower="0" upper="2.7489" velocity="1.95" effort="43"/>
  </joint>
  <link name="arm_1_link">
    <inertial>
      <origin xyz="0.0612 -0.0224 -0.0128"/>
      <mass value="1.563"/>
      <inertia ixx="0.00247" iyy="0.00613" izz="0.0067" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_2_joint" type="revolute">
    <parent link="arm_1_link"/>
    <child link="arm_2_link"/>
    <origin xyz="0.125 0.0195 -0.031" rpy="1.570796327 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.5708" upper="1.0908" velocity="1.95" effort="43"/>
  </joint>
  <link name="arm_2_link">
    <inertial>
      <origin xyz="0.0304 0.0002 -0.0059"/>
      <mass value="1.8"/>
      <inertia ixx="0.00181" iyy="0.00433" izz="0.00434" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_3_joint" type="revolute">
    <parent link="arm_2_link"/>
    <child link="arm_3_link"/>
    <origin xyz="0.0895 0 -0.0015" rpy="-1.570796327 0 1.570796327"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.5343" upper="1.5708" velocity="2.35" effort="26"/>
  </joint>
  <link name="arm_3_link">
    <inertial>
      <origin xyz="0.0074 -0.0044 -0.1342"/>
      <mass value="1.8"/>
      <inertia ixx="0.0195" iyy="0.0199" izz="0.00286" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_4_joint" type="revolute">
    <parent link="arm_3_link"/>
    <child link="arm_4_link"/>
    <origin xyz="-0.02 -0.027 -0.222" rpy="-1.570796327 -1.570796327 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-0.3927" upper="2.3562" velocity="2.35" effort="26"/>
  </joint>
  <link name="arm_4_link">
    <inertial>
      <origin xyz="-0.0957 0.0147 0.0181"/>
      <mass value="1.433"/>
      <inertia ixx="0.00204" iyy="0.00842" izz="0.00869" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_5_joint" type="revolute">
    <parent link="arm_4_link"/>
    <child link="arm_5_link"/>
    <origin xyz="-0.162 0.02 0.027" rpy="1.570796327 -1.570796327 -1.570796327"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.0944" upper="2.0944" velocity="1.95" effort="3"/>
  </joint>
  <link name="arm_5_link">
    <inertial>
      <origin xyz="0.0011 -0.0002 -0.0772"/>
      <mass value="1.656"/>
      <inertia ixx="0.00614" iyy="0.00564" izz="0.0018" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_6_joint" type="revolute">
    <parent link="arm_5_link"/>
    <child link="arm_6_link"/>
    <origin xyz="0 0 0.15" rpy="0 -1.570796327 -1.570796327"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.4137" upper="1.4137" velocity="1.76" effort="6.6"/>
  </joint>
  <link name="arm_6_link">
    <inertial>
      <origin xyz="-0.0002 -0.0031 0.0002"/>
      <mass value="0.37"/>
      <inertia ixx="0.000215" iyy="0.00017" izz="0.000174" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_7_joint" type="revolute">
    <parent link="arm_6_link"/>
    <child link="arm_7_link"/>
    <origin xyz="0 0 0" rpy="1.570796327 0 1.570796327"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.0944" upper="2.0944" velocity="1.76" effort="6.6"/>
  </joint>
  <link name="arm_7_link">
    <inertial>
      <origin xyz="0 0 -0.0078"/>
      <mass value="0.234"/>
      <inertia ixx="0.000142" iyy="0.000113" izz="5.2e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="arm_tool_joint" type="fixed">
    <parent link="arm_7_link"/>
    <child link="arm_tool_link"/>
    <origin xyz="0 0 0.046" rpy="1.570796327 -1.570796327 3.141592654"/>
  </joint>
  <link name="arm_tool_link"/>
  <joint name="wrist_ft_joint" type="fixed">
    <parent link="arm_tool_link"/>
    <child link="wrist_ft_link"/>
    <origin xyz="0.00785 0 0" rpy="1.570796327 0 1.570796327"/>
  </joint>
  <link name="wrist_ft_link"/>
</robot>
