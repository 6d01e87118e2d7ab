"""Follows a path with the tool."""

import math
from collections.abc import Callable

import numpy as np

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.missions.navigation import Navigation
from wholebody.application.missions.track.metrics import track_metrics
from wholebody.application.missions.track.path import build_path
from wholebody.application.missions.track.settings import TrackSettings
from wholebody.application.missions.track.verdict import Verdict
from wholebody.application.tick import Ending, Observation, Outcome
from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.axes import ZERO_TWIST
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.pose_error import put_pose_error
from wholebody.domain.laws.task import Task
from wholebody.domain.paths.floor import check_path_above_floor, check_waypoints_above_floor
from wholebody.domain.paths.legs import move
from wholebody.domain.paths.path import Path
from wholebody.domain.paths.spline import Spline
from wholebody.domain.planning.routes.query import Query
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State

# A path that starts within this share of the tolerances needs no approach.
_ON_PATH = 0.03
# With a scene, the way to a path that starts further off than this is planned.
_DISTANT, _DISTANT_ANGLE = 0.05, 0.2  # m, rad


class Track(Mission):
    """Approach the path if it starts elsewhere, follow it, then wait for the tool to arrive."""

    name = "track"
    settings_class = TrackSettings
    default_scenario = "open-floor"
    steerable = keeps_time = True

    def __init__(self, brief: Brief) -> None:
        self._brief, self._settings = brief, brief.settings.of(TrackSettings)
        self._freedom = self._settings.freedom()
        self._force = (
            None if self._settings.force is None else np.array([*self._settings.force, 0, 0, 0], dtype=float)
        )
        self.modes = tuple(CommandMode) if self._force is None else (CommandMode.TORQUE,)
        self._spline = None if brief.waypoints is None else Spline(brief.waypoints)
        self._path: Path | None = None
        self._approach: Path | None = None
        self._start = 0.0
        self._last: tuple[float, Vector] | None = None
        self._verdict = Verdict(brief.robot, self._settings)
        #: The path, the time and the tool's pose at the last step.
        self._at: tuple[Path, float, Matrix] | None = None
        self.plans = (
            brief.scene is not None and self._settings.approach and brief.mode is CommandMode.VELOCITY
        )
        #: Until the robot is near the path's start.
        self._navigation = Navigation(brief) if self.plans else None

    @property
    def query(self) -> Query | None:
        return None if self._navigation is None else self._navigation.query

    def observe(self, observation: Observation, sent: Vector) -> None:
        if self._navigation is not None:
            self._navigation.observe(observation)

    def resume(self) -> None:
        if self._navigation is not None:
            self._navigation.resume()

    def step(self, state: State) -> Task | Ending:
        settings, tool = self._settings, state.kinematics.tool
        if self._path is None:
            self._path = build_path(settings, self._spline, state.kinematics)
            error = self._freedom.axes(tool) @ self._error(self._path.pose(0), tool)
            if math.hypot(*error[:3]) < _DISTANT and math.hypot(*error[3:]) < _DISTANT_ANGLE:
                self._navigation = None
            if self._navigation is None:
                self._begin(self._path, state)
        if self._navigation is not None:
            self.phase = "approach"
            if routed := self._navigation.step(state, self._path.pose(0), self._freedom):
                return routed
            self._navigation = None
            self._begin(self._path, state)
        path, time = self._path, state.time - self._start
        if self._approach is not None:
            arrived = self._verdict.stray(self._error(path.pose(0), tool)).share < settings.end_share
            if time < self._approach.duration + (0 if arrived else settings.settle_time):
                self.phase = "approach"
                task = self._task(self._approach, time, state)
                return self._verdict.on_approach(self._verdict.stray(task.error), state) or task
            self._approach, self._start, time = None, state.time, 0.0
        end = settings.duration if settings.path == "wave" else path.duration
        self.phase = "track" if time <= end else "settle"
        self.progress = min(time / path.duration, 1.0) if path.duration else 1.0
        task = self._task(path, time, state)
        stray = self._verdict.stray(task.error)
        lost = self._verdict.on_path(stray, state, time, self.progress)
        if time > path.duration + (0 if stray.share < settings.end_share else settings.settle_time):
            return self._unmet_force(state) or self._verdict.at_end(stray, state.wrench)
        return lost or task

    def check_start(self, start: Kinematics) -> None:
        settings, waypoints = self._settings, self._brief.waypoints
        if waypoints is None:
            check_path_above_floor(build_path(settings, None, start), settings.path)
        elif settings.relative:
            check_waypoints_above_floor(waypoints, start_height=float(start.tool[2, 3]))

    def path_ahead(self) -> Callable[[float], Matrix] | None:
        if self._at is None:
            return None
        path, time, tool = self._at
        return lambda ahead: self._freedom.nearest(path.pose(time + ahead), tool)

    def cut_short(self) -> Ending:
        """A target that stands still is only there to be steered, so it has no end to fall short of."""
        wave = self._settings.wave
        if self._settings.path == "wave" and not any((*wave.velocity, *wave.sine, *wave.cosine)):
            return self._verdict.so_far("The operator finished.")
        return super().cut_short()

    def judge(self, truth: Record, ending: Ending) -> Ending:
        return self._verdict.by_truth(truth, ending)

    def measure(self, record: Record) -> Metrics:
        return track_metrics(record, self._settings.force, self._freedom)

    def _begin(self, path: Path, state: State) -> None:
        settings, tool = self._settings, state.kinematics.tool
        self._start = state.time
        if settings.approach and self._verdict.stray(self._error(path.pose(0), tool)).share > _ON_PATH:
            speed = min(settings.approach_speed, self._brief.robot.base.top_speed)
            self._approach = move(
                tool,
                self._freedom.nearest(path.pose(0), tool),
                speed=speed,
                turn_rate=settings.approach_turn_rate,
            )

    def _task(self, path: Path, time: float, state: State) -> Task:
        """The feed-forward twist is the forward difference (pose(t + dt) ⊖ pose(t)) / dt, exact in discrete time."""
        dt, settings, look_ahead = self._brief.dt, self._settings, None
        if settings.look_ahead is not None and path is self._path:
            look_ahead = settings.look_ahead.motion_until(time, settings.duration, settings.run_out)[:, :2]
        reference: Matrix = path.pose(time)
        twist, acceleration = np.empty(6), np.empty(6)
        then, last = self._last or (time, ZERO_TWIST)
        span = time - then if time < path.duration - dt else 0.0
        _differentiate(reference, path.pose(time + dt), dt, last, span, twist, acceleration)
        self._last, self._at = (time, twist), (path, time, state.kinematics.tool)
        return Task(
            twist=twist,
            error=self._error(reference, state.kinematics.tool),
            axes=self._freedom.axes(state.kinematics.tool),
            keeps_line=True,
            reference=reference,
            acceleration=acceleration,
            force=self._force,
            look_ahead=look_ahead,
        )

    def _error(self, target: Matrix, tool: Matrix) -> Vector:
        error = np.empty(6)
        put_pose_error(self._freedom.nearest(target, tool), tool, error)
        return error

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


@kernel
def _differentiate(
    pose: Matrix,
    later: Matrix,
    dt: float,
    last: Vector,
    span: float,
    twist: VectorOut,
    acceleration: VectorOut,
) -> None:
    """`last` is the twist of `span` seconds ago. Without a span, the acceleration is zero."""
    put_pose_error(later, pose, twist)
    for i in range(6):
        twist[i] /= dt
        acceleration[i] = (twist[i] - last[i]) / span if span > 0 else 0.0
