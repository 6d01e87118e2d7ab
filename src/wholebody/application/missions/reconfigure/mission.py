"""Takes the posture that exerts the most force in one direction, and may then push that way."""

import math

import numpy as np

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.missions.reconfigure.metrics import PUSH, reconfigure_metrics
from wholebody.application.missions.reconfigure.planning import PosturePlanner
from wholebody.application.missions.reconfigure.settings import ReconfigureSettings
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.axes import POSITION_ONLY
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.paths.path import trapezoid
from wholebody.domain.planning.posture.route import Work
from wholebody.domain.planning.posture.space import steering_inputs
from wholebody.domain.robot.directional import NEGLIGIBLE_LOAD, DirectionalManipulability
from wholebody.domain.robot.touch import Pushing
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings

_LEAST_PUSH = 0.02  # of its distance: a push that is loaded for less felt only noise or a brush
_HOLD_TIME, _MOST_HOLD_TIME = 0.5, 5.0  # s
_ARRIVED, _ASTRAY = 0.01, 0.25  # rad or m, for each joint
_INTEGRAL_GAIN = 1.5  # 1/s²
_TRAPEZOID_PEAK = 1.5
# Damped least squares for the yaw rate of a differential base, singular when the tool is over the axle.
_LEVER_DAMPING = 0.01  # m


class Reconfigure(Mission):
    """Holds still while it plans, follows the joint trajectory, holds the posture, and pushes if asked to.

    The base cancels the horizontal tool motion that the joints cause: in x and y, J_base u_base = v − J_arm q̇. The
    resolver corrects any remainder with the arm.
    """

    name = "reconfigure"
    settings_class = ReconfigureSettings
    default_scenario = "xing-pose"
    steerable = keeps_time = True
    modes = tuple(CommandMode)

    def __init__(self, brief: Brief) -> None:
        self._brief, self._settings = brief, (own := brief.settings.of(ReconfigureSettings))
        if brief.settings.of(LimitSettings).moving != "both" and own.method != "none":
            raise InputError("`reconfigure` moves base and arm together: leave limits.moving at both.")
        self.needs_wrench = own.push_distance > 0
        self.touch = Pushing() if own.push_distance else None
        self._planner = PosturePlanner(brief)
        self._least_load, self._loaded_travel = brief.settings.of(WrenchSettings).force_dead_band, 0.0
        self._script: Work[Ending] | None = None

    def step(self, state: State) -> Task | Ending:
        self._state = state
        if self._script is None:
            self._begin(state)
            self._script = self._run()
        try:
            next(self._script)
        except StopIteration as end:
            ending: Ending = end.value
            return ending
        return self._astray() or self._task()

    def judge(self, truth: Record, ending: Ending) -> Ending:
        if (
            ending.outcome is not Outcome.COMPLETED
            or not self._loaded_travel
            or "object_x" not in truth.columns
        ):
            return ending
        places = truth.stack("object_x", "object_y")
        moved = float((places[-1] - places[0]) @ self._measure.direction[:2])
        if moved > self._loaded_travel / 2:
            return ending
        return Ending(
            Outcome.MISSED, f"{ending.reason} So the controller believed: the object moved {moved:.2f} m."
        )

    def measure(self, record: Record) -> Metrics:
        if self._script is None:
            return {}
        return reconfigure_metrics(
            record, self._brief.robot, self._settings, self._measure, self._planner.gauge
        )

    def _begin(self, state: State) -> None:
        q = state.kinematics.q
        self._measure = DirectionalManipulability(self._brief.robot, self._settings.unit_direction(q[2]))
        # The references: joint positions and speeds, and the tool's horizontal position and velocity.
        self._joints, self._joint_speeds = q[3:].copy(), np.zeros(len(q) - 3)
        self._spot, self._velocity = state.kinematics.tool[:2, 3].copy(), np.zeros(2)
        x, y = (self._spot + self._settings.push_distance * self._measure.direction[:2]).tolist()
        self._goal = {"goal_x": x, "goal_y": y} if self._settings.push_distance else {}

    def _run(self) -> Work[Ending]:
        """The whole mission as a generator that yields once per tick."""
        self.phase = "plan"
        before = self._measure.value(self._state.kinematics)
        yield  # This tick has had the work of beginning.
        legs = yield from self._planner.plan(self._state.kinematics, self._measure)
        total, done = sum(leg.duration for _, leg in legs), 0.0
        for self.phase, leg in legs:
            start = self._state.time
            while (time := self._state.time - start) < leg.duration:
                self._joints = leg.joints(time)
                self._joint_speeds = (leg.joints(time + self._brief.dt) - self._joints) / self._brief.dt
                self.progress = (done + time) / total
                yield
            self._joints, self._joint_speeds = leg.joints(leg.duration), np.zeros(len(self._joints))
            done += leg.duration
        self.phase, start = "hold", self._state.time
        while self._state.time - start < (
            _HOLD_TIME if self._posture_error() < _ARRIVED else _MOST_HOLD_TIME
        ):
            # Integral action: the base's share of a small error would stay within its dead band.
            if self._posture_error() >= _ARRIVED:
                error = self._joints - self._state.kinematics.q[3:]
                self._joint_speeds = self._joint_speeds + _INTEGRAL_GAIN * self._brief.dt * error
            yield
        self._joint_speeds = np.zeros(len(self._joints))
        if self._posture_error() >= _ARRIVED:
            return self._missed(
                f"A joint ended {self._posture_error():.3f} rad or m from the planned posture."
            )
        after = self._measure.value(self._state.kinematics)
        reason = f"Directional manipulability went from {before:.3g} to {after:.3g}."
        if before >= 1 / NEGLIGIBLE_LOAD:
            reason = "No joint feels a force in that direction: the structure bears it."
        if self._settings.push_distance:
            self._loaded_travel = yield from self._push()
            if not self._loaded_travel:
                nothing = f"The tool then moved {self._settings.push_distance:g} m, and met nothing to push."
                return Ending(Outcome.MISSED, f"{reason} {nothing}")
            reason += f" The tool then pushed for {self._loaded_travel:.2f} m."
        return Ending(Outcome.COMPLETED, reason)

    def _push(self) -> Work[float]:
        """Returns how far the tool went while it felt a load, in m."""
        settings, dt = self._settings, self._brief.dt
        self.phase, start, origin = PUSH, self._state.time, self._spot
        duration = (
            _TRAPEZOID_PEAK * settings.push_distance / min(settings.push_speed, self._planner.speeds[0])
        )
        way = settings.push_distance * self._measure.direction[:2]
        share = loaded = 0.0
        while (time := self._state.time - start) < duration + _HOLD_TIME:
            before, self.progress = share, (share := trapezoid(time / duration))
            if (wrench := self._state.wrench) and -wrench.force @ self._measure.direction > self._least_load:
                loaded += (share - before) * settings.push_distance
            self._spot = origin + way * self.progress
            self._velocity = way * (trapezoid((time + dt) / duration) - self.progress) / dt
            yield
        return loaded if loaded > _LEAST_PUSH * settings.push_distance else 0.0

    def _task(self) -> Task:
        kinematics, inputs = self._state.kinematics, steering_inputs(self._brief.robot)
        posture = self._joint_speeds + self._settings.posture_gain * (self._joints - kinematics.q[3:])
        by_arm = kinematics.arm_jacobian[:3] @ posture
        base, columns = np.zeros(3), kinematics.jacobian[:2, inputs]
        if self.phase != "plan":
            normal = columns.T @ columns + np.diag([0.0, _LEVER_DAMPING**2 * (inputs[1] == 2)])
            base[inputs] = np.linalg.solve(normal, (self._velocity - by_arm[:2]) @ columns)
        reference = kinematics.tool.copy()
        reference[:2, 3] = self._spot
        return Task(
            twist=np.r_[self._velocity, by_arm[2], np.zeros(3)],
            error=np.r_[self._offset(), np.zeros(4)],
            axes=POSITION_ONLY,
            reference=reference,
            base_twist=base,
            posture=posture,
            signals={
                **self._goal,
                "directional_manipulability": self._measure.value(kinematics),
                "least_singular_value": self._planner.gauge.measure(
                    kinematics, POSITION_ONLY
                ).least_singular_value,
            },
        )

    def _offset(self) -> Vector:
        return self._spot - self._state.kinematics.tool[:2, 3]

    def _posture_error(self) -> float:
        return float(np.abs(self._joints - self._state.kinematics.q[3:]).max())

    def _astray(self) -> Ending | None:
        """End the mission on a large tracking error: the margins hold only near the planned path."""
        if (distance := math.hypot(*self._offset())) > self._settings.tolerance:
            return self._missed(f"The tool strayed {distance * 1000:.0f} mm from its place.")
        if (error := self._posture_error()) > _ASTRAY:
            return self._missed(f"A joint strayed {error:.2f} rad or m from the plan.")
        return None

    def _missed(self, what: str) -> Ending:
        limits = ", ".join(self._state.active)
        overload = " The load may be too heavy for this posture." if self.phase == PUSH else ""
        return Ending(Outcome.MISSED, what + (f" Limited by: {limits}." if limits else "") + overload)
