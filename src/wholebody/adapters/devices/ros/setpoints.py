"""Turns joint speeds into what ros2_control's controllers take, so that the arm stops if our messages cease.

A forward controller keeps its last command for ever, so a position holds the arm and a velocity does not. For
positions and trajectories, the setpoint x is the integral of the commanded speed v, from where the arm was armed.

A trajectory has three points: (x, v) now, the same speed a moment later, and rest after braking. The first is at time
zero, because the controller otherwise starts each new trajectory from the measured state, and a stream of them then
barely moves the arm. The last has no speed, or the controller rejects it.
"""

from collections.abc import Sequence

import numpy as np

from wholebody.adapters.devices.ros.joint_states import Chain
from wholebody.adapters.devices.ros.messages import Message, time_message
from wholebody.adapters.devices.ros.settings import Controller
from wholebody.domain.core.arrays import Vector

# How long a trajectory goes on before it brakes. No longer gap in our messages is made up for.
_COASTING_TIME = 0.04  # s
_SHORTEST_BRAKING = 0.02  # s
# A setpoint may lead its joint by the slowest sound drive's lag, and by what a compliant joint gives under load.
_LONGEST_LAG = 0.35  # s
_GIVE = 0.02  # rad or m


class Setpoints:
    """`measured` are the joints' positions at `time`, from which it starts at rest."""

    def __init__(self, chain: Chain, measured: Vector, time: float) -> None:
        self._chain, self._coasting_time = chain, max(_COASTING_TIME, 2 * chain.period)
        self.time, self.positions, self.speeds = time, measured, np.zeros(len(measured))
        # A joint that starts beyond a limit is not pulled in.
        self._lower, self._upper = np.minimum(chain.lower, measured), np.maximum(chain.upper, measured)
        self._braking, self._longest_lead = False, np.zeros(len(measured))

    def advance(self, time: float, measured: Vector) -> None:
        """Carry on at the present speeds until `time`. A setpoint waits for a joint that is held back."""
        elapsed, self.time = min(time - self.time, self._coasting_time), time
        before = self.speeds
        if self._braking and before.any():
            self.speeds = before * max(0.0, 1 - elapsed / self._braking_time(before))
        most = _GIVE + _LONGEST_LAG * np.abs(before)
        free = (self.positions - measured) * np.sign(before) <= most
        self._longest_lead = np.maximum(self._longest_lead, most + np.abs(before) * self._coasting_time)
        self.positions = self._within_limits(self.positions + free * (before + self.speeds) / 2 * elapsed)

    def brake(self) -> None:
        """From now on, slow all joints together, within their acceleration limits."""
        self._braking = True

    def pressing(self, measured: Vector) -> Vector:
        """How far each setpoint is ahead of a joint that is held back. A gap that we cannot have made is not one."""
        gap = self.positions - measured
        return np.where((np.abs(gap) > _GIVE) & (np.abs(gap) <= self._longest_lead), gap, 0.0)

    def message(self, controller: Controller, joints: Sequence[int], time_fields: Sequence[str]) -> Message:
        """For the `controller` of those `joints` of the chain."""
        speeds = self.speeds
        if controller.command == "velocity":
            return {"data": speeds[joints].tolist()}
        if controller.command == "position":
            return {
                "data": self._within_limits(self.positions + speeds * self._chain.period / 2)[joints].tolist()
            }
        coasting = 0.0 if self._braking else self._coasting_time
        braking = max(self._braking_time(speeds), _SHORTEST_BRAKING)
        points = [(0.0, 0.0, speeds), (coasting, coasting, speeds)][self._braking :]
        points.append((coasting + braking, coasting + braking / 2, 0 * speeds))
        # With no header its stamp is zero, which means "start now" on any clock.
        return {
            "joint_names": list(controller.joints),
            "points": [
                {
                    "positions": self._within_limits(self.positions + speeds * travel_time)[joints].tolist(),
                    "velocities": velocities[joints].tolist(),
                    "time_from_start": time_message(time, time_fields),
                }
                for time, travel_time, velocities in points
            ],
        }

    def _braking_time(self, speeds: Vector) -> float:
        return float((np.abs(speeds) / self._chain.decelerations).max())

    def _within_limits(self, positions: Vector) -> Vector:
        return np.minimum(np.maximum(positions, self._lower), self._upper)
