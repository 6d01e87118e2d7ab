"""Finds wrist postures that vary gravity's direction in the force sensor's frame, with collision-free moves."""

import math
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.strength import Strength

_WRIST_JOINTS = 3
_CANDIDATES = 150
_JOINT_MARGIN = 0.1  # rad
_CHECK_EVERY = 0.1  # rad
# A pose adds nothing if it tilts the sensor by less than this from an earlier one.
_LEAST_TILT = 0.15  # rad
# A link's radius over the arm's length, for a robot without `link_radii`.
_GUESSED_RADIUS = 0.03


class PoseSearch:
    """Turns the last three revolute joints by at most `swing`, in straight lines through joint space.

    On the way no gap (arm to arm, chassis or floor) falls below `clearance`, or below what it was at first.
    """

    def __init__(
        self, robot: Robot, *, count: int, swing: float, clearance: float, strength: Strength
    ) -> None:
        self._robot, self._count, self._swing, self._clearance = robot, count, swing, clearance
        self._strength = strength
        description = robot.description
        radii = description.arm.link_radii or (_GUESSED_RADIUS * robot.length,) * len(robot.joints)
        self._capsules = Capsules(Robot(evolve(description, arm=evolve(description.arm, link_radii=radii))))
        self._wrist = np.flatnonzero(robot.revolute)[-_WRIST_JOINTS:]
        #: Whole configurations, the start first. From each, the way to the next and to the start is clear.
        self.poses: list[Vector] = []

    def run(self, start: Vector) -> Iterator[None]:
        """Fill `poses` by farthest-point sampling of gravity's direction. Yields before each candidate's check."""
        robot, wrist = self._robot, self._wrist
        angles = start[3 + wrist]
        lower = np.minimum(np.maximum(angles - self._swing, robot.lower[wrist] + _JOINT_MARGIN), angles)
        upper = np.maximum(np.minimum(angles + self._swing, robot.upper[wrist] - _JOINT_MARGIN), angles)
        candidates = np.tile(start, (_CANDIDATES, 1))
        candidates[1:, 3 + wrist] = np.random.default_rng(0).uniform(
            lower, upper, (_CANDIDATES - 1, len(wrist))
        )
        ups = np.array([robot.kinematics(q).tool[2, :3] for q in candidates])
        novelty = np.linalg.norm(ups - ups[0], axis=1)
        least_gaps = np.minimum(self._gaps(start), self._clearance) - 1e-9
        self.poses = [start]
        while len(self.poses) < self._count and novelty.max() > _LEAST_TILT:
            yield
            best = int(novelty.argmax())
            novelty[best], pose = 0.0, candidates[best]
            if all(self._is_clear(other, pose, least_gaps) for other in (start, self.poses[-1])):
                self.poses.append(pose)
                novelty = np.minimum(novelty, np.linalg.norm(ups - ups[best], axis=1))

    def _is_clear(self, start: Vector, end: Vector, least_gaps: Vector) -> bool:
        steps = math.ceil(np.abs(end - start).max() / _CHECK_EVERY)
        return all((self._gaps(q) >= least_gaps).all() for q in np.linspace(end, start, steps + 1))

    def _gaps(self, q: Vector) -> Vector:
        """The collision gaps, then the joints' torque margins, which must stay above `clearance` alike."""
        return np.concatenate(
            [self._capsules.gaps(self._robot.kinematics(q))[0], self._strength.margins(q)[0]]
        )
