"""Stops a robot whose drives do not do as they are told."""

import math
from typing import Protocol

import numpy as np

from wholebody.application.safety.overload import Overload
from wholebody.application.safety.supervisor import Supervisor
from wholebody.application.tick import Fault, Observation
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.deviation import Deviation
from wholebody.domain.sensing.following import FollowingMonitor
from wholebody.domain.sensing.state import State

# A motor is overpowered by a load of this share of its limit.
OVERPOWERED_SHARE = 0.8
# A contact is to blame for that if it makes up this share of the limit.
_CONTACT_SHARE = 0.1


class FollowingWatch(Protocol):
    """One for each kind of command."""

    def inspect(self, observation: Observation, state: State) -> Fault | Overload | None:
        """Call it once a tick from arming on, before the tick's command is made."""


class VelocityFollowing:
    """Feeds the commands and the drives' samples to a `FollowingMonitor`."""

    def __init__(self, robot: Robot, monitor: FollowingMonitor, supervisor: Supervisor) -> None:
        self._robot, self._monitor, self._supervisor = robot, monitor, supervisor
        self._last: Observation | None = None

    def inspect(self, observation: Observation, state: State) -> Fault | Overload | None:
        last, self._last, monitor = self._last, observation, self._monitor
        if last is not None:
            told = self._supervisor.sent
            if state.arm_scale < 1:
                told = np.concatenate([told[:3], told[3:] * state.arm_scale])
            monitor.tell(last.time, told)
            monitor.hear_speeds(told, state.velocity)
        base, arm, deviation = observation.base, observation.arm, None
        if base is not None and (last is None or base is not last.base):
            deviation = monitor.hear_base(base.time, base.pose)
        if arm is not None and (last is None or arm is not last.arm):
            deviation = monitor.hear_arm(arm.time, arm.positions) or deviation
        if deviation is None:
            return None
        overload = self._overload(deviation.threw or deviation, state)
        return overload or Fault(deviation.device, deviation.describe(self._robot))

    def _overload(self, deviation: Deviation, state: State) -> Overload | None:
        """A joint that gives way to the force on the tool is sound, and can still ease off."""
        robot, joint, wrench = self._robot, deviation.index - 3, state.wrench
        if joint < 0 or wrench is None:
            return None
        push = float(wrench.values @ state.kinematics.arm_jacobian[:, joint])
        load = push - robot.gravity_torques(state.kinematics.q)[joint]
        most, gives_way = robot.max_torque[joint], deviation.done - deviation.told
        if push * gives_way <= 0 or abs(push) < _CONTACT_SHARE * most or abs(load) < OVERPOWERED_SHARE * most:
            return None
        self._monitor.excuse(deviation.index)
        force = math.hypot(*wrench.force.tolist())
        cause = (
            f"{robot.joint_names[joint]} gives way: it cannot hold {force:.0f} N on the tool in this posture."
        )
        return Overload(Fault("arm", cause), wrench.force)
