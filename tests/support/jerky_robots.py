"""Robots with jerk limits, and the check of those limits, written out afresh."""

import numpy as np
from attrs import evolve

from wholebody.domain.robot.robot import Robot


def with_jerk(robot, random=None, *, rise=0.1):
    """Each input takes `rise` seconds to reach its acceleration limit; with `random`, 2 to 500 ms or none."""

    def jerk(acceleration):
        if random is None:
            return acceleration / rise
        return (
            None
            if random.random() < 0.15
            else acceleration / np.exp(random.uniform(np.log(0.002), np.log(0.5)))
        )

    arm, base = robot.description.arm, robot.description.base
    joints = tuple(evolve(joint, max_jerk=jerk(joint.max_acceleration)) for joint in arm.joints)
    base = evolve(base, max_jerk=jerk(base.max_acceleration), max_yaw_jerk=jerk(base.max_yaw_acceleration))
    return Robot(evolve(robot.description, arm=evolve(arm, joints=joints), base=base))


def assert_jerk_kept(robot, commands, dt):
    """`commands` has a u per tick, from rest."""
    base = robot.description.base
    jerks = np.diff(np.vstack([np.zeros((2, robot.size)), commands]), 2, axis=0) / dt**2
    sizes = np.column_stack([np.hypot(jerks[:, 0], jerks[:, 1]), np.abs(jerks[:, 2:])])
    limits = [base.max_jerk, base.max_yaw_jerk, *(joint.max_jerk for joint in robot.joints)]
    assert np.all(sizes <= np.array([limit or np.inf for limit in limits]) * (1 + 1e-6))
