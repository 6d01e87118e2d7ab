"""Follows poses or twists that arrive while it runs."""

import math

import numpy as np

from wholebody.application.missions.metrics import pose_errors, rms
from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.missions.servo.settings import ServoSettings
from wholebody.application.tick import Ending, Fault, Observation, Outcome, stopped_by
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import POSITION_ONLY
from wholebody.domain.core.geometry import pose_of, rotation_about, rotation_of
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.laws.reference_filter import ReferenceFilter
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.paths.playback import Playback
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.sensing.samples import TargetSample
from wholebody.domain.sensing.state import State

#: Without a new target for this long, the robot brakes.
TIMEOUT = 0.25  # s
FOLLOW, WAITING = "follow", "waiting"
_QUATERNION_TOLERANCE = 0.01  # of its length


def flaw_of(target: TargetSample) -> str | None:
    """Why the target cannot be followed, if it cannot."""
    if (target.pose is None) == (target.twist is None):
        return "give either a pose or a twist"
    if target.twist is not None and (target.twist.shape != (6,) or not np.isfinite(target.twist).all()):
        return f"a twist must be 6 finite numbers, not {target.twist.tolist()}"
    if (pose := target.pose) is None:
        return None
    if pose.shape not in ((3,), (7,)) or not np.isfinite(pose).all():
        return f"a pose must be 3 or 7 finite numbers, not {pose.tolist()}"
    if len(pose) == 7 and abs(math.hypot(*pose[3:].tolist()) - 1) > _QUATERNION_TOLERANCE:
        return f"a quaternion must have a length of 1, and {pose[3:].tolist()} has not"
    return None


class Servo(Mission):
    """Poses go through a `Playback`, which evens out their timing. A `ReferenceFilter` then smooths either kind.

    While no target is fresh it waits, so the robot stops as in a pause.
    """

    name = "servo"
    settings_class = ServoSettings
    default_scenario = "targets"
    needs_targets = compensates_base = True

    def __init__(self, brief: Brief) -> None:
        self._settings = settings = brief.settings.of(ServoSettings)
        limits = brief.settings.of(LimitSettings)
        self._dt, self._speed_scale, self._axes = brief.dt, limits.speed_scale, holdable_axes(brief.robot)
        self._filter = ReferenceFilter(
            brief.robot, brief.dt, speeds=(settings.max_speed, settings.max_turn_rate), moving=limits.moving
        )
        self._playback = Playback()
        self._target: TargetSample | None = None
        self._flaw: str | None = None
        #: The real time of the first tick and of this one, and the mission time of the last step before any pause.
        self._began: float | None = None
        self._now = 0.0
        self._stepped_at: float | None = None
        self._interval = brief.dt
        self._fresh = self._finishing = False
        self._targets = self._lapses = 0
        self.phase, self.waiting = WAITING, True

    def observe(self, observation: Observation, sent: Vector) -> None:
        self._now, target = observation.time, observation.target
        self._began = self._now if self._began is None else self._began
        if (
            target is not None
            and target is not self._target
            and not self._finishing
            and self._is_fresh(target)
        ):
            self._hear(target)
        fresh = self._target is not None and self._is_fresh(self._target)
        self._lapses += self._fresh and not fresh and not self._finishing
        if duration := self._settings.duration:
            self.progress = min((self._now - self._began) / duration, 1.0)
        self._fresh, self.phase = fresh, FOLLOW if fresh else WAITING
        self.waiting = not (fresh or self._finishing or self.progress == 1)

    def step(self, state: State) -> Task | Ending:
        if self._flaw is not None:
            return stopped_by(Fault("target", self._flaw))
        if (target := self._target) is None or not self._fresh or self.progress == 1:
            return self.cut_short()
        kinematics, reference = state.kinematics, self._filter
        if self._stepped_at is None:
            reference.restart(kinematics.tool, kinematics.jacobian @ state.previous / self._speed_scale)
            self._stepped_at = state.time
        axes = POSITION_ONLY if target.pose is not None and len(target.pose) == 3 else self._axes
        reference.advance(state.time - self._stepped_at, kinematics.tool, axes)
        self._stepped_at, tick = state.time, self._dt * self._speed_scale * state.arm_scale
        if target.twist is not None:
            reference.take_twist(self._in_world(target.twist, kinematics), tick, interval=self._interval)
        else:
            reference.approach(*self._playback.at(self._now), tick, axes)
        error = pose_error(reference.pose, kinematics.tool)
        return Task(twist=reference.twist, error=error, axes=axes, keeps_line=True, reference=reference.pose)

    def resume(self) -> None:
        self._stepped_at = None

    def finish(self) -> Ending | None:
        """It takes no more targets, and goes on to the last pose until that has lapsed."""
        self._finishing, self.waiting = True, False
        self._playback.close()
        return self.cut_short() if self._target is None or self._target.pose is None else None

    def cut_short(self) -> Ending:
        if not self._targets:
            return Ending(Outcome.MISSED, "No target came.")
        return Ending(Outcome.COMPLETED, f"It took {self._targets} target{'s' * (self._targets > 1)}.")

    def measure(self, record: Record) -> Metrics:
        metrics: Metrics = {"targets": self._targets, "lapses": self._lapses}
        if (following := record.phases == FOLLOW).any() and "ref_x" in record.columns:
            distances = pose_errors(record)[0][following]
            metrics |= {"position_rms_m": rms(distances), "position_max_m": float(distances.max())}
        return metrics

    def _is_fresh(self, target: TargetSample) -> bool:
        """A stamp from the future would keep a twist going, so it counts as stale too."""
        return abs(self._now - target.time) < TIMEOUT

    def _hear(self, target: TargetSample) -> None:
        last, self._target = self._target if self._fresh else None, target
        self._targets += 1
        self._flaw = self._flaw or flaw_of(target)
        self._interval = self._dt if last is None else max(target.time - last.time, self._dt)
        if target.pose is not None and self._flaw is None:
            if last is None or last.pose is None or len(last.pose) != len(target.pose):
                self._playback = Playback()
            rotation = rotation_of(target.pose[3:]) if len(target.pose) == 7 else np.eye(3)
            self._playback.add(pose_of(target.pose[:3], rotation), stamp=target.time, now=self._now)

    def _in_world(self, twist: Vector, kinematics: Kinematics) -> Vector:
        if self._settings.frame == "world":
            return twist
        by_tool = self._settings.frame == "tool"
        rotation: Matrix = kinematics.tool[:3, :3] if by_tool else rotation_about((0, 0, kinematics.q[2]))
        return (twist.reshape(2, 3) @ rotation.T).ravel()
