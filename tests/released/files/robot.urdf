<?xml version="1.0"?>
<robot name="lifter">
  <link name="base_link"/>
  <joint name="lift" type="prismatic">
    <parent link="base_link"/><child link="lift_link"/><origin xyz="0 0 0.15"/><axis xyz="0 0 1"/>
    <limit lower="0" upper="0.5" velocity="0.2" effort="300"/>
  </joint>
  <link name="lift_link">
    <inertial><mass value="3"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="pan" type="revolute">
    <parent link="lift_link"/><child link="pan_link"/><origin xyz="0 0 0.1"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="60"/>
  </joint>
  <link name="pan_link">
    <inertial><mass value="2"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="pan_link"/><child link="shoulder_link"/><origin xyz="0 0 0.1"/><axis xyz="0 1 0"/>
    <limit lower="-1.5" upper="1.5" velocity="2" effort="60"/>
  </joint>
  <link name="shoulder_link">
    <inertial><mass value="2"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="shoulder_link"/><child link="elbow_link"/><origin xyz="0.35 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2.5" upper="2.5" velocity="2" effort="40"/>
  </joint>
  <link name="elbow_link">
    <inertial><mass value="1.5"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="wrist" type="revolute">
    <parent link="elbow_link"/><child link="wrist_link"/><origin xyz="0.3 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" velocity="3" effort="10"/>
  </joint>
  <link name="wrist_link">
    <inertial><mass value="0.5"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="tool_joint" type="fixed">
    <parent link="wrist_link"/><child link="tool0"/><origin xyz="0.12 0 0"/>
  </joint>
  <link name="tool0"/>
</robot>
