"""Takes the posture that exerts the most force in one direction, and may then push that way."""

import math

import numpy as np

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.missions.reconfigure.metrics import PUSH, reconfigure_metrics
from wholebody.application.missions.reconfigure.settings import ReconfigureSettings
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.axes import POSITION_ONLY
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.limits.strength import strength_of
from wholebody.domain.paths.path import trapezoid
from wholebody.domain.planning.posture.route import Leg, Trail, Work
from wholebody.domain.planning.posture.search import optimal_route
from wholebody.domain.planning.posture.space import PostureSpace, steering_inputs
from wholebody.domain.planning.posture.staged import cartesian_stage, null_space_stage
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.directional import NEGLIGIBLE_LOAD, DirectionalManipulability
from wholebody.domain.robot.touch import Pushing
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings

# The search gets a fixed number of steps per tick, not a time budget, so that a run replays exactly.
_SEARCH_RATE = 1000.0  # search steps (generator yields) per second
# The default singularity margin, as a fraction of the arm's best least singular value: 0.08 m on a Gen3.
_MARGIN_SHARE = 0.245
_COLLISION_RESERVE = 0.005  # m, beyond the margin of the limits
_SPEED_SHARE = 0.5  # of any speed limit
_LEAST_PUSH = 0.02  # of its distance: a push that is loaded for less felt only noise or a brush
_SHORTEST_LEG = 0.5  # s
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
        robot, collision = brief.robot, brief.settings.of(SelfCollisionSettings)
        if brief.settings.of(LimitSettings).moving != "both" and own.method != "none":
            raise InputError("`reconfigure` moves base and arm together: leave limits.moving at both.")
        self.needs_wrench = own.push_distance > 0
        self.touch = Pushing() if own.push_distance else None
        best = BestConditioning(robot)
        self._gauge = best.gauge
        self._margin = own.singular_margin or _MARGIN_SHARE * best.least_singular_value(POSITION_ONLY)
        watched = collision.avoid and robot.description.has_shapes
        self._capsules = Capsules(robot) if watched else None
        self._strength = strength_of(robot, brief.settings)
        self._collision_margin = collision.margin + _COLLISION_RESERVE
        limits = np.r_[robot.base.top_speed, robot.base.top_speed, robot.max_speed[2:]]
        turning = np.r_[False, False, True, robot.revolute]
        self._speeds = np.minimum(np.where(turning, own.joint_speed, own.base_speed), _SPEED_SHARE * limits)
        self._speeds[limits == 0] = math.inf  # What cannot move takes no time.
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
        return reconfigure_metrics(record, self._brief.robot, self._settings, self._measure, self._gauge)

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
        legs = yield from self._spread(self._plan())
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

    def _spread(self, work: Work[list[tuple[str, Leg]]]) -> Work[list[tuple[str, Leg]]]:
        share = max(1, round(_SEARCH_RATE * self._brief.dt))
        try:
            while True:
                yield
                for _ in range(share):
                    next(work)
        except StopIteration as end:
            legs: list[tuple[str, Leg]] = end.value
            return legs

    def _plan(self) -> Work[list[tuple[str, Leg]]]:
        settings, robot, start = self._settings, self._brief.robot, self._state.kinematics
        (below, above), height, measure = settings.height_band, start.tool[2, 3], self._measure
        space = PostureSpace(
            robot, start.q, heights=(height + below, height + above), singular_margin=self._margin,
            capsules=self._capsules, collision_margin=self._collision_margin, gauge=self._gauge,
            strength=self._strength,
        )  # fmt: skip
        trails: list[tuple[str, Trail, float]] = []
        if settings.method == "optimal":
            route = yield from optimal_route(space, measure, detours=settings.detours)
            trails = [("move", trail, _SHORTEST_LEG) for trail in route]
        elif settings.method == "staged":
            first_time, second_time = settings.cartesian_time, settings.null_space_time
            first = yield from cartesian_stage(
                space, measure, gain=settings.cartesian_gain, duration=first_time
            )
            second = yield from null_space_stage(
                space, measure, first, gain=settings.null_space_gain, duration=second_time
            )
            trails = [("cartesian", first, first_time), ("null-space", second, second_time)]
        return [
            (phase, Leg(robot, [posture.q for posture in trail], self._speeds, least_time=time))
            for phase, trail, time in trails
            if len(trail) > 1
        ]

    def _push(self) -> Work[float]:
        """Returns how far the tool went while it felt a load, in m."""
        settings, dt = self._settings, self._brief.dt
        self.phase, start, origin = PUSH, self._state.time, self._spot
        duration = _TRAPEZOID_PEAK * settings.push_distance / min(settings.push_speed, self._speeds[0])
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
                "least_singular_value": self._gauge.measure(kinematics, POSITION_ONLY).least_singular_value,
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
