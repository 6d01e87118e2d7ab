"""Writes small URDFs of made-up robots, in the ways that vendors write theirs."""

import math

#: Origin, axis and range of a six-joint arm, and the length of the cylinder that each joint carries.
_ARM = (
    ("0 0 0.1", "0 0 1", 2.9, 0.1),
    ("0 0 0.1", "0 1 0", 1.7, 0.4),
    ("0 0 0.4", "0 1 0", 2.6, 0.2),
    ("0 0 0.2", "0 0 1", 2.9, 0.2),
    ("0 0 0.2", "0 1 0", 2.0, 0.06),
    ("0 0 0.06", "0 0 1", 2.9, 0.08),
)


def link(name, geometry="", *, at="0 0 0", rpy="0 0 0", mass=0.0):
    origin = f'<origin xyz="{at}" rpy="{rpy}"/>'
    solids = "".join(
        f"<{tag}>{origin}<geometry>{geometry}</geometry></{tag}>" for tag in ("collision", "visual")
    )
    moment = mass / 100
    tensor = f'<inertia ixx="{moment}" iyy="{moment}" izz="{moment}" ixy="0" ixz="0" iyz="0"/>'
    inertial = f'<inertial>{origin}<mass value="{mass}"/>{tensor}</inertial>'
    return f'<link name="{name}">{solids * bool(geometry)}{inertial * bool(mass)}</link>'


def joint(name, kind, parent, child, at="0 0 0", *, rpy="0 0 0", axis="0 0 1", more=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{at}" rpy="{rpy}"/><axis xyz="{axis}"/>{more}</joint>'
    )


def limit(reach, *, speed=2.0, effort=80.0):
    return f'<limit lower="{-reach}" upper="{reach}" velocity="{speed}" effort="{effort}"/>'


def arm(parent=None, at="0.15 0 0.3", *, prefix="", effort=80.0, speed=2.0):
    """With two fingers, and a tool link `hand` whose x is the approach."""
    parts = [link(f"{prefix}l0", '<cylinder radius="0.06" length="0.1"/>', at="0 0 0.05")]
    if parent:
        parts.append(joint(f"{prefix}foot", "fixed", parent, f"{prefix}l0", at))
    for k, (origin, axis, reach, length) in enumerate(_ARM, start=1):
        shape, ends = f'<cylinder radius="0.03" length="{length}"/>', (f"{prefix}l{k - 1}", f"{prefix}l{k}")
        parts.append(link(ends[1], shape, at=f"0 0 {length / 2}", mass=1.0))
        more = limit(reach, speed=speed, effort=effort)
        parts.append(joint(f"{prefix}j{k}", "revolute", *ends, origin, axis=axis, more=more))
    hand = f"{prefix}hand"
    parts += [link(hand), joint(hand, "fixed", f"{prefix}l6", hand, "0 0 0.08", rpy=f"0 {-math.pi / 2} 0")]
    for side in (-1, 1):
        tip = f"{prefix}tip{side}"
        parts.append(link(tip, '<box size="0.05 0.01 0.02"/>', at="0.025 0 0"))
        parts.append(
            joint(tip, "prismatic", hand, tip, f"0.02 {side * 0.02} 0", axis="0 1 0", more=limit(0.02))
        )
    return "".join(parts)


def wheel(name, x, y, *, z=0.1, yaw=0.0, parent="chassis"):
    shape = link(name, '<cylinder radius="0.1" length="0.04"/>', rpy=f"{math.pi / 2} 0 0")
    return shape + joint(
        f"{name}_joint", "continuous", parent, name, f"{x} {y} {z}", rpy=f"0 0 {yaw}", axis="0 1 0"
    )


def chassis(wheels):
    """A box of 0.6 × 0.4 m, up to 0.3 m, on wheels of radius 0.1 m."""
    corners = [(k, x, y) for k, (x, y) in enumerate(((0.2, 0.23), (0.2, -0.23), (-0.2, 0.23), (-0.2, -0.23)))]
    layouts = {
        "differential": [wheel(f"wheel{k}", x, y) for k, x, y in corners[:2]],
        "skid-steer": [wheel(f"wheel{k}", x, y) for k, x, y in corners],
        "mecanum": [wheel(f"mecanum_wheel{k}", x, y) for k, x, y in corners],
        "swerve": [
            link(f"fork{k}")
            + joint(f"steer{k}", "revolute", "chassis", f"fork{k}", f"{x} {y} 0.1", more=limit(2.5))
            + wheel(f"wheel{k}", 0, 0, z=0, parent=f"fork{k}")
            for k, x, y in corners
        ],
        "omni": [
            wheel(f"wheel{k}", 0.2 * math.cos(angle), 0.2 * math.sin(angle), yaw=angle + math.pi / 2)
            for k, angle in enumerate((0, math.tau / 3, -math.tau / 3))
        ],
        "none": [],
    }
    return link("chassis", '<box size="0.6 0.4 0.25"/>', at="0 0 0.175", mass=40.0) + "".join(layouts[wheels])


def write_urdf(path, *parts):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f'<robot name="made-up" xmlns:xacro="http://www.ros.org/wiki/xacro">{"".join(parts)}</robot>'
    )
    return path


def robot_file(folder, *parts, arm_keys="", base='type = "planar"', tool="hand"):
    write_urdf(folder / "robot.urdf", *parts)
    path = folder / "robot.toml"
    path.write_text(f'[arm]\nurdf = "robot.urdf"\ntool = "{tool}"\n{arm_keys}\n[base]\n{base}\n')
    return path
