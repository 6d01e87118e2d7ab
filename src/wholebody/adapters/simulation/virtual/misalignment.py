"""Where a simulated robot's sensors truly are. A seed draws them once, whatever the mission."""

import math

import numpy as np
from attrs import evolve, frozen

from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.robot import Robot

_STREAM = 2  # The devices' noise and the props have streams of their own.


@frozen(kw_only=True, eq=False)
class Misalignment:
    """`marker` is the pose (x, y, yaw) that motion capture reports, in the base frame. `joints` are what the encoders
    add (rad or m), `drift` is the force bias' rate (N/s, sensor axes), and `lasers` are the true mounts.
    """

    marker: Vector
    joints: Vector
    drift: Vector
    lasers: tuple[Laser, ...]

    @classmethod
    def drawn(cls, robot: Robot, flaws: SimSettings, seed: int) -> "Misalignment":
        marker, joints, drift, lasers = np.random.default_rng([seed, _STREAM]).spawn(4)
        direction = drift.standard_normal(3)
        return cls(
            marker=_planar_error(marker, flaws.marker_offset, flaws.marker_turn),
            joints=flaws.joint_offset * joints.standard_normal(len(robot.joints)),
            drift=flaws.force_drift * direction / np.linalg.norm(direction),
            lasers=tuple(
                _moved(laser, _planar_error(lasers, flaws.laser_offset, flaws.laser_turn))
                for laser in robot.description.lasers
            ),
        )


def _planar_error(random: np.random.Generator, offset: float, turn: float) -> Vector:
    """Uniform over a disc of radius `offset`, and within ±`turn`."""
    distance, bearing = offset * math.sqrt(random.random()), random.uniform(0, math.tau)
    return np.array(
        [distance * math.cos(bearing), distance * math.sin(bearing), turn * random.uniform(-1, 1)]
    )


def _moved(laser: Laser, error: Vector) -> Laser:
    (x, y, z), (dx, dy, turn) = laser.position, error.tolist()
    return evolve(laser, position=(x + dx, y + dy, z), yaw=laser.yaw + turn)
