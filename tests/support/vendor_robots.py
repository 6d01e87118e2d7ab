"""Robot files for the vendors' URDFs beside the checkout."""

#: The tool link, the base's table, and whether the robot can hold its orientation.
_WHEELS = 'type = "{}"\nwheel_radius = {}\ntrack = {}\nwheelbase = {}'
VENDOR_ROBOTS = {
    "fr3": ("fr3_hand_tcp", _WHEELS.format("differential", 0.1, 0.5, 0.5), True),
    "hsr": ("hand_palm_link", _WHEELS.format("differential", 0.04, 0.266, 0.3), False),
    "rbvogui_ur10": ("robot_arm_tool0", _WHEELS.format("swerve", 0.1175, 0.4795, 0.76), True),
    "ridgeback_ur10": ("ur10_arm_tool0", _WHEELS.format("mecanum", 0.0759, 0.551, 0.638), True),
    "stretch3": ("link_grasp_center", _WHEELS.format("differential", 0.0508, 0.3408, 0.3), False),
}


def vendor_robot(name, shared, folder):
    tool, base, _ = VENDOR_ROBOTS[name]
    path = folder / "robot.toml"
    path.write_text(f'[arm]\nurdf = "{shared}/robots/urdf/{name}.urdf"\ntool = "{tool}"\n[base]\n{base}\n')
    return path
