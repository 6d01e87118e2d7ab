"""Seeded robots that nobody tuned for."""

import numpy as np
from scipy.spatial.transform import Rotation

from wholebody.domain.core.placement import Placement
from wholebody.domain.robot.description import (
    ArmDescription,
    BaseDescription,
    Footprint,
    Inertia,
    Joint,
    Mimic,
    RobotDescription,
    Wheel,
)
from wholebody.domain.robot.robot import Robot

BASE_TYPES = ("mecanum", "differential", "swerve", "planar")


def random_robot(seed, *, base_type=None, joints=None, mimic=False, link_radii=False):
    random = np.random.default_rng(seed)
    count = joints or int(random.integers(2, 8))
    chain = [_joint(random, f"j{k}") for k in range(count)]
    if mimic:
        chain.insert(2, _joint(random, "follower", Mimic(leader="j0", multiplier=-0.7, offset=0.2)))
    base = BaseDescription(
        type=base_type or BASE_TYPES[seed % 4],
        footprint=Footprint(length=0.6, width=0.5, height=0.3, corner_radius=0.1),
        inertia=Inertia(mass=50, tensor=(2, 2, 3, 0, 0, 0)),
        max_speed=random.uniform(0.3, 1.5),
        max_yaw_rate=random.uniform(0.5, 2),
        max_acceleration=random.uniform(0.3, 3),
        max_yaw_acceleration=random.uniform(0.5, 3),
        wheel_radius=0.1,
        track=0.4,
        wheelbase=0.5,
        max_wheel_speed=random.uniform(3, 12),
        track_factor=1.5,
        wheels=tuple(
            Wheel(position=(0.2 * np.cos(a), 0.2 * np.sin(a)), heading=a + 1.5) for a in (0.0, 2.0, 4.0)
        )
        if base_type == "omni"
        else (),
    )
    arm = ArmDescription(
        joints=tuple(chain),
        mount=Placement(position=(0.1, 0.0, 0.4)),
        tool=Placement(position=(0.0, 0.05, 0.15)),
        link_radii=(0.04,) * count if link_radii else None,
    )
    return Robot(RobotDescription(name=f"random-{seed}", arm=arm, base=base))


def random_q(robot, random):
    joints = random.uniform(np.maximum(robot.lower, -3), np.minimum(robot.upper, 3))
    return np.concatenate([random.uniform(-3, 3, 3), joints])


def random_pose(random, *, spread):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.random(rng=random).as_matrix()
    pose[:3, 3] = random.uniform(-spread, spread, 3)
    return pose


def _joint(random, name, mimic=None):
    kind = random.choice(["revolute", "continuous", "prismatic"], p=[0.6, 0.2, 0.2])
    axis, half_range = random.normal(size=3), 0.3 if kind == "prismatic" else 3.0
    return Joint(
        name=name,
        kind="prismatic" if kind == "prismatic" else "revolute",
        origin=Placement(
            position=tuple(random.uniform(-0.25, 0.25, 3)),
            quaternion=tuple(Rotation.random(rng=random).as_quat()),
        ),
        axis=tuple(axis / np.linalg.norm(axis)),
        inertia=Inertia(
            mass=random.uniform(0.5, 3),
            centre=tuple(random.uniform(-0.1, 0.1, 3)),
            tensor=(0.01,) * 3 + (0,) * 3,
        ),
        lower=None if kind == "continuous" else -random.uniform(0.2, 1) * half_range,
        upper=None if kind == "continuous" else random.uniform(0.2, 1) * half_range,
        max_speed=random.uniform(0.3, 3),
        max_acceleration=random.uniform(1, 10),
        max_torque=None,
        mimic=mimic,
    )
