"""Estimates the forces that the model leaves out."""

import numpy as np

from wholebody.domain.arrays import Vector
from wholebody.domain.robot.dynamics import Motion, ReducedDynamics
from wholebody.domain.torque.settings import stable_gain


class ForceObserver:
    """d = H ν̇ + c − f through a first-order filter: contact, friction and wrong masses alike.

    The filter takes in each change of speed once, so no acceleration is ever measured.
    """

    def __init__(self, dynamics: ReducedDynamics, dt: float, *, rate: float) -> None:
        self._to_force, self._rate = dynamics.to_force, stable_gain(rate, dt)
        self._last: tuple[Vector, Vector] | None = None
        #: The generalised force, on ν.
        self.estimate: Vector = np.zeros(len(dynamics.to_force))

    def update(self, motion: Motion, elapsed: float) -> Vector:
        """After a pause or a stall, nobody knows what the motors did: that interval is left out."""
        if self._last is not None and elapsed * self._rate < 1:
            speeds, net = self._last
            surprise = motion.inertia.dot(motion.speeds - speeds) - (net + self.estimate) * elapsed
            self.estimate = self.estimate + self._rate * surprise
        return self.estimate

    def applied(self, motion: Motion, torques: Vector) -> None:
        """Note what the motors exert until the next update."""
        self._last = motion.speeds, self._to_force.dot(torques) - motion.bias

    def resume(self, estimate: Vector) -> None:
        """Carry on from `estimate`, after ticks in which another had the motors."""
        self.estimate, self._last = estimate, None
