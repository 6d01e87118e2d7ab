"""The robot's initial configuration and payload, as a scenario sets them."""

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Triple, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import setting
from wholebody.domain.robot.robot import Robot


@frozen(kw_only=True)
class StartSettings:
    """Where the robot starts. On devices the arm starts where it is, and so does a base under motion capture."""

    x: float = setting(0.0, "m", "The base's position in the world.")
    y: float = setting(0.0, "m", "The base's position in the world.")
    yaw: float = setting(0.0, "rad", "Its heading. Named paths and the simulated world turn with it.")
    joints: tuple[float, ...] | None = setting(None, "rad or m", "The simulated arm's posture. Unset: home.")

    def q(self, robot: Robot) -> Vector:
        joints = robot.home[3:] if self.joints is None else self.joints
        if len(joints) != len(robot.joints):
            raise InputError(
                f"start.joints has {len(joints)} values. Give one for each of {', '.join(robot.joint_names)}."
            )
        return np.array([self.x, self.y, self.yaw, *joints], dtype=float)


@frozen(kw_only=True)
class PayloadSettings:
    """The tool that a scenario fits to a robot whose own file names no payload."""

    mass: float = setting(0.0, "kg", "Mass beyond the force/torque sensor.", least=0)
    centre: Triple = setting((0.0, 0.0, 0.0), "m", "Its centre of mass, in the flange's frame.")
