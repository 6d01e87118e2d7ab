"""How much of each joint's torque limit gravity takes."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.robot import Robot

#: Postures keep this share of each torque limit in reserve, for acceleration and for masses that the model lacks.
RESERVE = 0.15
_PROBES = 300
# Sampling misses the very worst posture by less than this share of a limit.
_SAMPLING_ERROR = 0.1


class Strength:
    """The margins hⱼ = 1 − |gⱼ(q)| / τⱼ − reserve, for the gravity torques g and the torque limits τ.

    Only joints that some posture brings near their limit are watched, which on most arms is none.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        worst = np.abs([robot.gravity_torques(q) for q in robot.random_postures(_PROBES)]).max(axis=0)
        self.watched: list[int] = np.flatnonzero(
            worst > (1 - RESERVE - _SAMPLING_ERROR) * robot.max_torque
        ).tolist()
        self._limits = robot.max_torque[self.watched]
        self.names = [f"{robot.joint_names[joint]} strength" for joint in self.watched]

    def margins(self, q: Vector) -> tuple[Vector, Matrix]:
        """Each watched joint's margin, and its gradient: the margins change at rows @ u."""
        robot, rows = self.robot, np.zeros((len(self.watched), self.robot.size))
        if not self.watched:
            return self._limits, rows
        torques, slopes = robot.gravity_with_slopes(q)
        loads = torques[self.watched] / self._limits
        rows[:, 3:] = slopes[self.watched] * (-np.sign(loads) / self._limits)[:, None]
        return 1 - RESERVE - np.abs(loads), rows

    def overloads(self, q: Vector) -> list[str]:
        """A phrase for each joint that cannot hold the arm at `q`."""
        robot = self.robot
        return [
            f"{joint.name} needs {abs(needed):.3g} {'N·m' if joint.kind == 'revolute' else 'N'} and has {most:g}"
            for joint, needed, most in zip(
                robot.joints, robot.gravity_torques(q), robot.max_torque, strict=True
            )
            if abs(needed) > most
        ]
