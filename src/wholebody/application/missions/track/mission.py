"""Follows a path with the tool."""

import math
from collections import Counter

import numpy as np

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.missions.track.metrics import track_metrics
from wholebody.application.missions.track.path import build_path
from wholebody.application.missions.track.settings import TrackSettings
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY, ZERO_TWIST
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.laws.task import Task
from wholebody.domain.paths.legs import move
from wholebody.domain.paths.path import Path
from wholebody.domain.paths.spline import Spline
from wholebody.domain.resolvers.step import REACH
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State

# A path that starts within this share of the tolerances needs no approach.
_ON_PATH = 0.03
_LIMITS_NAMED = 3


class Track(Mission):
    """Approach the path if it starts elsewhere, follow it, then wait for the tool to arrive."""

    name = "track"
    settings_class = TrackSettings
    default_scenario = "open-floor"
    steerable = True

    def __init__(self, brief: Brief) -> None:
        self._brief, self._settings = brief, brief.settings.of(TrackSettings)
        self._axes = POSITION_ONLY if self._settings.position_only else FULL_POSE
        self._force = (
            None if self._settings.force is None else np.array([*self._settings.force, 0, 0, 0], dtype=float)
        )
        self.modes = tuple(CommandMode) if self._force is None else (CommandMode.TORQUE,)
        self._spline = None if brief.waypoints is None else Spline(brief.waypoints)
        self._path: Path | None = None
        self._approach: Path | None = None
        self._start = 0.0
        self._last: tuple[float, Vector] | None = None
        self._worst = (0.0, 0.0, 0.0)
        self._blamed: Counter[str] = Counter()

    def step(self, state: State) -> Task | Ending:
        settings, tool = self._settings, state.kinematics.tool
        if self._path is None:
            self._path = self._plan(state)
        path, time = self._path, state.time - self._start
        if self._approach is not None:
            arrived = self._stray(pose_error(path.pose(0), tool))[0] < settings.end_share
            if time < self._approach.duration + (0 if arrived else settings.settle_time):
                self.phase = "approach"
                return self._task(self._approach, time, state)
            self._approach, self._start, time = None, state.time, 0.0
        end = settings.duration if settings.path == "wave" else path.duration
        self.phase = "track" if time <= end else "settle"
        self.progress = min(time / path.duration, 1.0) if path.duration else 1.0
        task = self._task(path, time, state)
        stray = self._stray(task.error)
        if stray[0] > settings.end_share:
            self._blamed.update(state.active)
        if time >= settings.grace_time:
            self._worst = max(self._worst, stray)
        if time > path.duration + (0 if stray[0] < settings.end_share else settings.settle_time):
            return self._unmet_force(state) or self._ending(stray)
        return task

    def measure(self, record: Record) -> Metrics:
        return track_metrics(record, self._settings.force)

    def _plan(self, state: State) -> Path:
        settings, tool = self._settings, state.kinematics.tool
        path = build_path(settings, self._spline, state.kinematics)
        self._start = state.time
        if settings.approach and self._stray(pose_error(path.pose(0), tool))[0] > _ON_PATH:
            speed = min(settings.approach_speed, self._brief.robot.base.top_speed)
            self._approach = move(tool, path.pose(0), speed=speed, turn_rate=settings.approach_turn_rate)
        return path

    def _task(self, path: Path, time: float, state: State) -> Task:
        """The feed-forward twist is the forward difference (pose(t + dt) ⊖ pose(t)) / dt, exact in discrete time."""
        dt, settings, look_ahead = self._brief.dt, self._settings, None
        if settings.look_ahead is not None and path is self._path:
            look_ahead = settings.look_ahead.motion_until(time, settings.duration, settings.run_out)[:, :2]
        reference: Matrix = path.pose(time)
        twist = pose_error(path.pose(time + dt), reference) / dt
        acceleration = ZERO_TWIST
        if self._last is not None and self._last[0] < time < path.duration - dt:
            acceleration = (twist - self._last[1]) / (time - self._last[0])
        self._last = time, twist
        return Task(
            twist=twist,
            error=pose_error(reference, state.kinematics.tool),
            axes=self._axes,
            reference=reference,
            acceleration=acceleration,
            force=self._force,
            look_ahead=look_ahead,
        )

    def _stray(self, error: Vector) -> tuple[float, float, float]:
        """The pose error as (greatest fraction of a tolerance, distance in m, angle in rad)."""
        if (force := self._force) is not None and force.any():
            error = error - force * (force @ error / (force @ force))  # That axis is force-controlled.
        parts, settings = error.tolist(), self._settings
        distance = math.hypot(*parts[:3])
        angle = 0.0 if settings.position_only else math.hypot(*parts[3:])
        return max(distance / settings.tolerance, angle / settings.angle_tolerance), distance, angle

    def _unmet_force(self, state: State) -> Ending | None:
        if (force := self._force) is None or state.wrench is None or not (size := math.hypot(*force)):
            return None
        felt = float(state.wrench.values @ force) / size
        if abs(felt - size) <= self._settings.force_tolerance:
            return None
        return Ending(
            Outcome.MISSED,
            f"The tool ended with {felt:.1f} N of the wanted {size:g} N. "
            "That needs a surface within dynamic.force_travel.",
        )

    def _ending(self, final: tuple[float, float, float]) -> Ending:
        if final[0] >= self._settings.end_share:
            verb, (_, distance, angle) = "ended", final
        elif self._worst[0] > 1:
            verb, (_, distance, angle) = "strayed", self._worst
        else:
            return Ending(Outcome.COMPLETED, "The tool followed the path to its end.")
        names = [name for name, _ in self._blamed.most_common()]
        # Acceleration limits are briefly active whenever another limit is, so they are rarely the cause.
        lasting = [name for name in names if not name.endswith("acceleration")] or names
        limits = ", ".join(lasting[:_LIMITS_NAMED]).replace(REACH, "the robot's reach")
        cause = (
            f"Limited by: {limits}." if limits else "No limit bound: the resolver's gains are too low for it."
        )
        return Ending(
            Outcome.MISSED,
            f"The tool {verb} {distance * 1000:.0f} mm and {angle:.2f} rad from the path. {cause}",
        )
