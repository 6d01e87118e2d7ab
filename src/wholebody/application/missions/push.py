"""Pushes an unknown object to a goal, by touch alone."""

import cmath
import math

import numpy as np

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.arrays import Matrix
from wholebody.domain.errors import InputError
from wholebody.domain.geometry import rotation_about, wrap_angle
from wholebody.domain.laws.pose import pose_error
from wholebody.domain.laws.pushing import HeinsLaw, PushingLaw, PushSettings, StraightLaw, unit
from wholebody.domain.laws.steered_push import SteeredLaw
from wholebody.domain.paths.route import Route
from wholebody.domain.state import State
from wholebody.domain.task import Task

_LAWS: dict[str, type[PushingLaw]] = {"steer": SteeredLaw, "heins": HeinsLaw, "straight": StraightLaw}
_ARRIVED = 0.003  # m
_BRAKING_SHARE = 0.3  # of the base's acceleration
_HOLD_TIME = 0.5  # s
# Less of the contact threshold than this, at rest, is no longer touching.
_TOUCH_SHARE = 0.4
# The tool turns with a path, which keeps the base behind it: this much per metre and radian of error.
_TURN_GAIN = 2.0  # 1/m
_STALL_DISTANCE = 0.02  # m
_RETREAT_SPEED = 0.05  # m/s
# A tool that has gone this many times its route, plus the allowance, is going round in circles.
_DETOUR_FACTOR, _DETOUR_ALLOWANCE = 3.0, 10.0
_GOAL_STREAM = 2


class Push(Mission):
    """Follows the law in the floor's plane, holds height and tilt, and ends pressing on the object."""

    needs_wrench = True

    def __init__(self, brief: Brief) -> None:
        self._brief, self._settings = brief, (settings := brief.settings.of(PushSettings))
        draw = np.random.default_rng([brief.seed, _GOAL_STREAM]).uniform(-1, 1, 2)
        self._goal = complex(*(settings.goal + draw * settings.goal_spread))
        if brief.waypoints is None and abs(self._goal) <= settings.tolerance:
            raise InputError("push.goal is where the tool starts. Give a goal ahead of it, such as [3, 0].")
        self._deceleration = _BRAKING_SHARE * brief.robot.description.base.max_acceleration
        self._route: Route | None = None
        self._time = self._turn = self._travel = 0.0
        self._stopping: tuple[float, str] | None = None
        self._presses: list[float] = []

    def step(self, state: State) -> Task | Ending:
        assert state.wrench is not None
        position = complex(*state.kinematics.tool[:2, 3])
        force = -complex(*state.wrench.force[:2])
        route = self._route or self._begin(state, position)
        elapsed, self._time = state.time - self._time, state.time
        route.advance(position)
        self.progress = min(route.progress / route.length, 1.0) if route.length else 1.0
        velocity = 0j
        if self._stopping is None:
            velocity = self._push(route, position, force, elapsed, state.active)
        elif state.time - self._stopping[0] > _HOLD_TIME:
            return self._ending(self._stopping[1], abs(route.goal - position))
        elif self.phase == "retreat" and abs(force) > self._settings.contact_threshold:
            velocity = -_RETREAT_SPEED * unit(force)
        elif state.time - self._stopping[0] > _HOLD_TIME / 2:
            self._presses.append(abs(force))
        return self._task(state, route, velocity, elapsed)

    def measure(self, record: Record) -> Metrics:
        if self._route is None:
            return {}
        columns, phases = record.columns, record.phases
        force = np.hypot(columns["fx"], columns["fy"])
        metrics: Metrics = {
            "goal_distance_m": abs(complex(columns["tool_x"][-1], columns["tool_y"][-1]) - self._route.goal),
            "force_max_n": float(np.nanmax(force)),
            "touching": self._touching(),
            "searches": int(np.count_nonzero((phases[1:] == "search") & (phases[:-1] != "search"))),
        }
        if "object_x" in columns:
            x, y = record.stack("object_x", "object_y")[[0, -1]].T
            metrics["object_moved_m"] = math.hypot(x[1] - x[0], y[1] - y[0])
        return metrics

    def _begin(self, state: State, position: complex) -> Route:
        waypoints, heading = self._brief.waypoints, cmath.rect(1.0, state.kinematics.q[2])
        self._start: Matrix = state.kinematics.tool
        start = self._start[:2, 3]
        if waypoints is None:
            goal = position + heading * self._goal
            points = np.array([[goal.real, goal.imag]])
        else:
            points = np.array(waypoints.positions)[:, :2] + (start if self._settings.relative else 0.0)
        self._route = Route(np.vstack([start, points]))
        self._law = _LAWS[self._settings.law](self._settings, self._route)
        self._heading, self._moved = heading, (state.time, position)
        return self._route

    def _push(
        self, route: Route, position: complex, force: complex, elapsed: float, active: tuple[str, ...]
    ) -> complex:
        settings = self._settings
        if route.remaining < _ARRIVED:
            return self._stop("hold", "")
        if abs(position - self._moved[1]) > _STALL_DISTANCE:
            self._moved = self._time, position
        elif self._time - self._moved[0] > settings.stall_time:
            if abs(force) > settings.yield_force or not active:
                return self._stop("retreat", f"The object jammed, at {abs(force):.0f} N")
            return self._stop("hold", f"The robot is held back by {', '.join(active)}")
        if self._travel > _DETOUR_FACTOR * route.length + _DETOUR_ALLOWANCE:
            return self._stop("hold", "The object cannot be steered")
        velocity = self._law.velocity(position, force, elapsed)
        if velocity is None:
            return self._stop("hold", "No object was found" if self.phase == "approach" else "The object is lost")
        self.phase, self._travel = self._law.phase, self._travel + abs(velocity) * elapsed
        # Whatever the law, the robot must be able to stop at the goal.
        return velocity / max(1.0, abs(velocity) / math.sqrt(2 * self._deceleration * route.remaining))

    def _stop(self, phase: str, trouble: str) -> complex:
        self.phase, self._stopping = phase, (self._time, trouble)
        return 0j

    def _task(self, state: State, route: Route, velocity: complex, elapsed: float) -> Task:
        tool, turn_rate = state.kinematics.tool, 0.0
        if self._brief.waypoints is not None and self._stopping is None:
            wanted = cmath.phase(route.direction() / self._heading)
            turn_rate = _TURN_GAIN * abs(velocity) * wrap_angle(wanted - self._turn)
            self._turn += turn_rate * elapsed
        held = tool.copy()
        held[:3, :3], held[2, 3] = rotation_about([0, 0, self._turn]) @ self._start[:3, :3], self._start[2, 3]
        return Task(
            twist=np.array([velocity.real, velocity.imag, 0, 0, 0, turn_rate]),
            error=pose_error(held, tool),
            signals={"goal_x": route.goal.real, "goal_y": route.goal.imag},
        )

    def _touching(self) -> bool:
        least = _TOUCH_SHARE * self._settings.contact_threshold
        return bool(self._presses) and float(np.mean(self._presses)) > least

    def _ending(self, trouble: str, distance: float) -> Ending:
        where = f"{distance * 100:.1f} cm from the goal"
        if trouble:
            return Ending(Outcome.MISSED, f"{trouble}, with the tool {where}.")
        if not self._touching():
            return Ending(Outcome.MISSED, f"The tool ended {where}, but no longer touches the object.")
        if distance > self._settings.tolerance:
            return Ending(Outcome.MISSED, f"The tool ended on the object, but {where}.")
        return Ending(Outcome.COMPLETED, f"The tool ended {where}, touching the object.")
