"""Lets an operator steer the tool while `track` or `reconfigure` runs."""

import math
from collections.abc import Callable

import numpy as np
from attrs import evolve

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.tick import Ending, Observation, Outcome
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import POSITION_ONLY
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.saturation import capped, ramped
from wholebody.domain.laws.task import Task
from wholebody.domain.laws.teleoperation import BaseShaper, OperatorSettings, carrying, leashed
from wholebody.domain.planning.routes.query import Query
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.sensing.state import State

STEERED = "steered"


def steered_if_asked(mission: Mission, brief: Brief) -> Mission:
    """Wrap `mission` in `Steered` if `operator.steer` is set."""
    if not brief.settings.of(OperatorSettings).steer or mission.needs_operator:
        return mission
    if not mission.steerable:
        raise InputError("operator.steer is for `track` and `reconfigure`. Leave it off for this mission.")
    return Steered(brief, mission)


class Steered(Mission):
    """Adds an offset, integrated from the tool sticks (forward, left, up from the base), to a mission's reference.

    The wrapped mission sees the robot's state with the offset subtracted, so it plans and checks errors as usual. If it
    prescribes the arm's posture, the base carries the tool and the sticks cannot change the height. Once such a mission
    completes, the posture is held and the operator steers, height included, until `finish`.
    """

    keeps_time = needs_operator = True

    def __init__(self, brief: Brief, mission: Mission) -> None:
        self._mission, self._robot, self._dt = mission, brief.robot, brief.dt
        self._settings = brief.settings.of(OperatorSettings)
        self._shaper = BaseShaper(brief.robot, brief.dt, brief.settings)
        self.needs_wrench, self.modes = mission.needs_wrench, mission.modes
        self.compensates_base, self.plans = mission.compensates_base, mission.plans
        self.touch, self.notice = mission.touch, mission.notice
        #: Set while the mission follows a planned route, which no offset may be added to.
        self._routed = mission.plans
        self._offset, self._velocity, self._error = np.zeros(3), np.zeros(3), np.zeros(3)
        self._time, self._driving, self._posed = 0.0, False, False
        #: Set when a posture mission completes: its ending, and the tool's position in the world (without the offset)
        #: and in the base frame.
        self._kept: tuple[Ending, Vector, Vector] | None = None

    @property
    def needs_unloaded_wrench(self) -> bool:
        return self._mission.needs_unloaded_wrench

    @property
    def query(self) -> Query | None:
        return self._mission.query

    def observe(self, observation: Observation, sent: Vector) -> None:
        self._mission.observe(observation, sent)

    def check_start(self, start: Kinematics) -> None:
        self._mission.check_start(start)

    def step(self, state: State) -> Task | Ending:
        if state.operator is None:
            return self._mission.step(state)
        if state.operator.finish:
            return self.cut_short()
        velocity = self._steer(state, state.operator.tool * (not self._routed))
        task = self._unshifted_task(state)
        if isinstance(task, Ending):
            return task
        self._routed = task.velocity is not None
        if self._routed:
            return task
        self._error, self._posed = task.error[:3], task.posture is not None
        reference = None if task.reference is None else task.reference.copy()
        if reference is not None:
            reference[:3, 3] += self._offset
        look_ahead = task.look_ahead
        if look_ahead is not None:
            look_ahead = look_ahead + np.array([self._offset[:2], velocity[:2], np.zeros(2)])
        if task.base_twist is None:
            base = self._drive(state, state.operator.base)
        else:
            base = task.base_twist + carrying(self._robot, state.kinematics, velocity[:2])
        twist = task.twist + np.concatenate([velocity, np.zeros(3)])
        return evolve(task, twist=twist, reference=reference, look_ahead=look_ahead, base_twist=base)

    def path_ahead(self) -> Callable[[float], Matrix] | None:
        if self._kept is not None or (unshifted := self._mission.path_ahead()) is None:
            return None
        offset, velocity = self._offset, self._velocity
        return lambda ahead: pose_of(
            (pose := unshifted(ahead))[:3, 3] + offset + velocity * ahead, pose[:3, :3]
        )

    def resume(self) -> None:
        self._mission.resume()

    def cut_short(self) -> Ending:
        return self._kept[0] if self._kept else self._mission.cut_short()

    def judge(self, truth: Record, ending: Ending) -> Ending:
        return self._mission.judge(truth, ending)

    def measure(self, record: Record) -> Metrics:
        return self._mission.measure(record) | {"steered_m": math.hypot(*self._offset.tolist())}

    def _steer(self, state: State, sticks: Vector) -> Vector:
        """Integrate the offset up to now, and return its new velocity (m/s, world)."""
        settings = self._settings
        if not state.previous.any():  # After a pause, start from rest.
            self._velocity = np.zeros(3)
        self._offset = self._offset + self._velocity * (state.time - self._time)
        self._time = state.time
        wanted = rotation_about((0, 0, state.kinematics.q[2])) @ capped(sticks, 1.0) * settings.tool_speed
        if self._posed and self._kept is None:
            wanted[2] = 0.0
        velocity = ramped(self._velocity, wanted, settings.tool_acceleration * self._dt)
        self._velocity = leashed(velocity, self._error, leash=settings.leash, speed=settings.tool_speed)
        return self._velocity

    def _unshifted_task(self, state: State) -> Task | Ending:
        real = state.kinematics
        q, tool = real.q.copy(), real.tool.copy()
        q[:2] -= self._offset[:2]
        tool[:3, 3] -= self._offset
        if self._kept is None:
            task = self._mission.step(evolve(state, kinematics=evolve(real, q=q, tool=tool)))
            self.phase, self.progress = self._mission.phase, self._mission.progress
            if not (self._posed and isinstance(task, Ending) and task.outcome is Outcome.COMPLETED):
                return task
            self._kept, self.phase = (task, tool[:3, 3].copy(), _from_base(real)), STEERED
        _, spot, place = self._kept
        drift = rotation_about((0, 0, q[2])) @ (_from_base(real) - place)
        error = np.concatenate([spot - tool[:3, 3], np.zeros(3)])
        tool[:3, 3] = spot
        return Task(
            error=error,
            axes=POSITION_ONLY,
            reference=tool,
            base_twist=carrying(self._robot, real, self._settings.follow_gain * drift[:2]),
            posture=np.zeros(len(q) - 3),
        )

    def _drive(self, state: State, sticks: Vector) -> Vector | None:
        """The base's twist from its sticks, or None until they are first used. It then stays under manual control."""
        self._driving = self._driving or bool(sticks.any())
        if not self._driving:
            return None
        return self._shaper.ramped(self._shaper.limited(self._shaper.asked(sticks), state), state)


def _from_base(kinematics: Kinematics) -> Vector:
    """The tool's position in the base frame."""
    x, y, yaw = kinematics.q[:3].tolist()
    place: Vector = (kinematics.tool[:3, 3] - (x, y, 0.0)) @ rotation_about((0, 0, yaw))
    return place
