"""Checks a robot's wiring with very small moves, then drives each axis in turn to identify it."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from wholebody.application.missions.commission.findings import Findings
from wholebody.application.missions.commission.logbook import Logbook, Station
from wholebody.application.missions.commission.moves import Moves
from wholebody.application.missions.commission.settings import CommissionSettings
from wholebody.application.missions.commission.wiring_check import (
    base_fault,
    input_names,
    joint_fault,
)
from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.tick import Ending, Observation, Outcome, stopped_by
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.axes import NO_AXES
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import planar_between, planar_compose, wrap_angle
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.limits.obstacles import OBSTACLE
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.sensing.deviation import STANDING_SHARE
from wholebody.domain.sensing.identification.scan_match import matching
from wholebody.domain.sensing.state import State

_NUDGE, _RUNAWAY = 0.02, 0.03  # m or rad
# A drive that ignores the first speed, as within a wide dead band, is tried at the second.
_NUDGE_SPEEDS = (0.02, 0.08)  # m/s or rad/s
_BASE_CREEP, _JOINT_CREEP = (0.03, 2.5), (0.02, 1.2)  # m/s or rad/s, and s
_STEERING_MOVE, _STEERING_SPEED = (
    0.04,
    0.04,
)  # m or rad, and per second: turns steered wheels before an axis is timed
_JOINT_MARGIN = 0.02  # rad or m
_RUN_OUT = 0.15  # m: allowed beyond the base's moves, for slip and braking

Script = Generator[Vector | Ending, None, None]


class Commission(Mission):
    """Commands joints and base directly and open-loop, and reads the sensors raw, whatever calibration is given."""

    name = "commission"
    settings_class = CommissionSettings
    default_scenario = "lab"
    commands_drives = True

    def __init__(self, brief: Brief) -> None:
        self._robot, self._settings = (
            (robot := brief.robot),
            (settings := brief.settings.of(CommissionSettings)),
        )
        limits = brief.settings.of(LimitSettings)
        if limits.moving != "both":
            raise InputError("`commission` moves both base and arm: set limits.moving to both.")
        self._scale, self._names = limits.speed_scale, input_names(robot)
        self._axes = [axis for axis in range(3) if robot.base.movable[axis]]
        self._joints = range(3, robot.size)
        self._log = Logbook(robot)
        self._moves = Moves(robot, brief.dt, self._log, speed_scale=limits.speed_scale)
        #: From the first step on: the configuration at that step, and the script that began there.
        self._begun: tuple[Vector, Script] | None = None
        self._checked_lasers: set[int] = set()
        self._findings: Findings | None = None
        arm = robot.description.arm
        reach = (
            math.hypot(*arm.mount.position[:2]) + math.hypot(*arm.joints[0].origin.position) + robot.length
        )
        chassis, self._range = Outline(robot.description.base.footprint).extent, settings.distance + _RUN_OUT
        swept = max(self._range, settings.swing * max(robot.length, 0.0 if all(robot.revolute) else 1.0))
        self.notice = (
            f"The base will drive {settings.distance:g} m each way and turn {math.degrees(settings.turn):.0f}° each "
            f"way, and each joint will move {settings.swing:g} rad or m each way. Clear the floor within "
            f"{_rounded_up(self._range + chassis)} m of the base's centre, and {swept:.2f} m around the arm as "
            f"it turns with the base: {_rounded_up(self._range + max(reach, chassis))} m is enough in any posture."
        )

    def observe(self, observation: Observation, sent: Vector) -> None:
        self._log.note(observation, sent)

    def step(self, state: State) -> Task | Ending:
        if self._begun is None:
            self._begun = state.kinematics.q, self._run(state.kinematics.q)
        start, script = self._begun
        if OBSTACLE in state.active:
            return Ending(Outcome.MISSED, f"A laser sees an obstacle in the way. {self.notice}")
        if state.arm_scale < 1:
            return Ending(
                Outcome.MISSED, "The arm's own speed slider is down. Set it to 100%, and use --speed-scale."
            )
        if math.dist(state.kinematics.q[:2], start[:2]) > self._range:
            return Ending(
                Outcome.MISSED,
                f"The base strayed over {self._range:g} m. Look at its wheel_radius and the wheels' `gear_ratio`.",
            )
        u = next(script)
        if isinstance(u, Ending):
            return u
        # The moves are timed in real seconds, and only the fast ones obey the speed scale.
        return Task(axes=NO_AXES, base_twist=u[:3] / self._scale, posture=u[3:] / self._scale)

    def conclude(self, ending: Ending) -> Ending:
        if ending.outcome is not Outcome.COMPLETED:
            return ending
        self._findings = Findings(self._robot, self._log, checked_lasers=self._checked_lasers)
        return self._findings.ending()

    def measure(self, record: Record) -> Metrics:
        return self._findings.metrics() if self._findings else {}

    def _run(self, start: Vector) -> Script:
        stages: list[tuple[Callable[[int], Script], str, int]] = [
            *((partial(self._check_joint, start), "check", index) for index in self._joints),
            *((self._check_axis, "check", index) for index in self._axes),
            *((partial(self._time_joint, start), "identify", index) for index in self._joints),
            *((self._time_axis, "identify", index) for index in self._axes),
        ]
        for done, (stage, verb, index) in enumerate(stages):
            self.phase, self.progress = f"{verb} {self._names[index]}", done / len(stages)
            yield from stage(index)
        self.progress = 1.0
        yield Ending(Outcome.COMPLETED, "")

    def _check_joint(self, start: Vector, index: int) -> Script:
        log, (low, high) = self._log, self._room(start, index)
        before = log.arm[-1].positions

        def moved() -> Vector:
            return log.arm[-1].positions - before

        told = yield from self._nudge(
            index, 1.0 if high >= -low else -1.0, lambda: float(np.abs(moved()).max())
        )
        if fault := joint_fault(self._robot, index - 3, told, moved()):
            yield stopped_by(fault)

    def _check_axis(self, axis: int) -> Script:
        log = self._log
        before = yield from self._moves.survey()

        def moved() -> Vector:
            return planar_between(before.odometry, log.base[-1].pose)

        def furthest() -> float:
            return float(np.abs(moved()).max())

        told = yield from self._nudge(axis, 1.0, furthest)
        after = yield from self._moves.survey()
        sensors = yield from self._moves_seen(before, after)
        if fault := base_fault(axis, told, moved(), sensors):
            yield stopped_by(fault)
        if axis == 2:
            self._checked_lasers = {index for index in range(len(after.views)) if f"laser{index}" in sensors}

    def _nudge(
        self, index: int, sign: float, moved: Callable[[], float]
    ) -> Generator[Vector | Ending, None, float]:
        """Move by `_NUDGE`, and stop at once if the drive runs ahead. Returns how far it was last told to go."""
        log, told = self._log, 0.0
        for speed in _NUDGE_SPEEDS:
            start = float(log.told[index])
            for u in self._moves.to(index, start + sign * _NUDGE, speed):
                if moved() > _RUNAWAY:
                    break
                yield u
            yield from self._settle(index)
            told = float(log.told[index]) - start
            if moved() > STANDING_SHARE * _NUDGE:
                break
        if not told or (abs(told) < _NUDGE / 2 and moved() < _RUNAWAY):
            yield Ending(
                Outcome.MISSED, f"A limit holds {self._names[index]}. Start from a more open posture."
            )
        return told

    def _moves_seen(self, before: Station, after: Station) -> Generator[Vector, None, dict[str, Vector]]:
        """The base's move according to each sensor that can tell, taken to be mounted as the files say."""
        seen = {}
        if before.mocap is not None and after.mocap is not None:
            seen["mocap"] = move = planar_between(before.mocap, after.mocap)
            move[2] = wrap_angle(move[2])
        for index, (laser, old, new) in enumerate(
            zip(self._robot.description.lasers, before.views, after.views, strict=True)
        ):
            if old is None or new is None:
                continue
            steps = matching(old, new, np.zeros(3))
            try:
                while True:
                    next(steps)
                    yield self._moves.still
            except StopIteration as done:
                if done.value is not None:
                    mount = np.array([*laser.position[:2], laser.yaw])
                    seen[f"laser{index}"] = planar_compose(
                        planar_compose(mount, done.value), planar_between(mount, np.zeros(3))
                    )
        return seen

    def _time_joint(self, start: Vector, index: int) -> Script:
        moves, began, (low, high) = self._moves, self._log.now, self._room(start, index)
        speed, duration = _JOINT_CREEP
        for sign in (1, -1) if high >= -low else (-1, 1):
            yield from moves.creep(index, sign * speed, duration)
        for goal in (high, low, 0.0):
            yield from moves.to(index, goal, self._settings.speed * self._scale)
        yield from self._settle(index)
        self._log.spans[index] = began, self._log.now

    def _time_axis(self, axis: int) -> Script:
        moves, log, settings = self._moves, self._log, self._settings
        if len(self._robot.base.steered_wheels):
            yield from moves.to(axis, log.told[axis] - _STEERING_MOVE, _STEERING_SPEED)
            yield from self._settle(axis)
        began, (speed, duration) = log.now, _BASE_CREEP
        log.stations.append((yield from moves.survey()))
        for sign in (1, -1):
            yield from moves.creep(axis, sign * speed, duration)
        furthest = settings.turn if axis == 2 else settings.distance
        for goal in (furthest, -furthest, 0.0):
            yield from moves.to(axis, goal, settings.speed * self._scale)
            yield from self._settle(axis)
            if goal:
                log.stations.append((yield from moves.survey()))
        log.spans[axis] = began, log.now

    def _settle(self, index: int) -> Iterator[Vector]:
        return self._moves.rest(self._settings.settle_time / (1 if index < 3 else 2))

    def _room(self, start: Vector, index: int) -> tuple[float, float]:
        """How far a joint may go down and up from `start`."""
        robot, position, swing = self._robot, start[index], self._settings.swing
        low, high = robot.lower[index - 3] + _JOINT_MARGIN, robot.upper[index - 3] - _JOINT_MARGIN
        return float(np.clip(low - position, -swing, 0)), float(np.clip(high - position, 0, swing))


def _rounded_up(length: float) -> str:
    return f"{math.ceil(length * 10) / 10:g}"
