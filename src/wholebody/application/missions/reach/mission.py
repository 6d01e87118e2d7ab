"""Takes the tool to a pose, or the arm to its home posture, by a planned route."""

import math

import numpy as np

from wholebody.application.missions.metrics import pose_errors
from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.missions.navigation import DRIVING, WAITING, Navigation
from wholebody.application.tick import Ending, Observation, Outcome
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.axes import NO_AXES, count_axes
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.core.targets import target_of
from wholebody.domain.laws.task import Task
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.drivable import Drivable
from wholebody.domain.planning.routes.query import Query
from wholebody.domain.robot.kinematics import RANK_TOLERANCE, Kinematics
from wholebody.domain.sensing.state import State
from wholebody.domain.world.reach_settings import ReachSettings

ARRIVING = "arriving"

# It has arrived once it has been this near for this long. After the settling time, the tolerances decide.
_NEAR, _NEAR_ANGLE, _STEADY_TIME, _SETTLE_TIME = 0.0005, 0.002, 0.1, 3.0  # m, rad, s, s
# The arm alone makes the last correction if its least singular value is above this, and for this long at most.
_DEXTEROUS, _ARM_TIME = 0.02, 1.5  # m, s
_HOME_GAIN = 4.0  # 1/s
_MOST_ARRIVALS = 3


class Reach(Mission):
    """Follows routes in the whole configuration, and finishes by feedback on the tool's pose."""

    name = "reach"
    settings_class = ReachSettings
    default_scenario = "room"
    goals = ("to", "home")
    maps = plans = True

    def __init__(self, brief: Brief) -> None:
        self._settings, self._robot = (settings := brief.settings.of(ReachSettings)), brief.robot
        if settings.home:
            self._target, self._freedom = brief.robot.home[3:], ToolFreedom()
        elif settings.to is None:
            raise InputError("`reach` needs a goal. Give --to X,Y,Z or --home.")
        else:
            self._target, free = target_of(settings.to, "reach.to")
            self._freedom = ToolFreedom(position_only=free)
        self._navigation, self._drivable = Navigation(brief), Drivable(brief.robot, brief.robot.max_speed)
        #: When the last route ended, and since when the robot has been near the goal.
        self._route_end: float | None = None
        self._near_since, self._arrivals, self._by_arm = 0.0, 0, False

    @property
    def query(self) -> Query | None:
        return self._navigation.query

    def observe(self, observation: Observation, sent: Vector) -> None:
        self._navigation.observe(observation)

    def resume(self) -> None:
        self._navigation.resume()

    def step(self, state: State) -> Task | Ending:
        if self._route_end is None:
            task = self._navigation.step(state, self._target, self._freedom)
            self.phase, self.progress = self._navigation.phase, self._navigation.progress
            if task is not None:
                return task
            self.phase, self._route_end, self._near_since = ARRIVING, state.time, state.time
            axes = self._freedom.axes(state.kinematics.tool)
            values = np.linalg.svd(axes @ state.kinematics.arm_jacobian, compute_uv=False)
            self._by_arm = int((values > _DEXTEROUS).sum()) >= count_axes(axes)
        return self._arrive(state, state.time - self._route_end)

    def judge(self, truth: Record, ending: Ending) -> Ending:
        distance, angle = self._final_errors(truth)
        if ending.outcome is Outcome.COMPLETED and not self._within(distance, angle):
            return Ending(
                Outcome.MISSED,
                f"The tool truly ended {_told(distance, angle)} from the goal, which the controller believed it had "
                "reached. The base's pose is estimated too badly: add motion capture or a localiser, or commission it.",
            )
        return ending

    def measure(self, record: Record) -> Metrics:
        distance, angle = self._final_errors(record)
        q, dt = (
            record.configurations(self._robot),
            np.diff(record.columns["t"], append=record.columns["t"][-1]),
        )
        values = np.linalg.svd(self._robot.kinematics(q[-1]).arm_jacobian, compute_uv=False)
        metrics: Metrics = (
            {"joint_error_final_rad": angle} if self._settings.home else {"position_error_final_m": distance}
        )
        if not (self._settings.home or self._freedom.position_only):
            metrics["orientation_error_final_rad"] = angle
        if "ref_x" in record.columns and (driving := record.phases == DRIVING).any():
            metrics["route_error_max_m"] = float(np.nanmax(pose_errors(record)[0][driving], initial=0.0))
        return metrics | {
            "plans": self._navigation.plans,
            "waiting_s": float(dt[record.phases == WAITING].sum()),
            "manipulability_final": float(np.prod(values[values > RANK_TOLERANCE])),
        }

    def _arrive(self, state: State, since: float) -> Task | Ending:
        kinematics, distance, angle = state.kinematics, *self._errors(state.kinematics)
        if distance > _NEAR or angle > _NEAR_ANGLE:
            self._near_since = state.time
        if state.time - self._near_since >= _STEADY_TIME or since > _SETTLE_TIME:
            if self._within(distance, angle):
                done = (
                    "The arm is home."
                    if self._settings.home
                    else f"The tool arrived within {_told(distance, angle)}."
                )
                return Ending(Outcome.COMPLETED, done)
            self._arrivals, self._route_end = self._arrivals + 1, None
            if self._arrivals == _MOST_ARRIVALS:
                return self._navigation.stalled()
        if self._settings.home:
            velocity = np.r_[0.0, 0.0, 0.0, _HOME_GAIN * self._from_home(kinematics.q)]
            return Task(axes=NO_AXES, velocity=velocity, reference=kinematics.tool)
        return Task(
            error=pose_error(self._target, kinematics.tool),
            axes=self._freedom.axes(kinematics.tool),
            reference=self._target,
            base_twist=np.zeros(3) if self._by_arm and since < _ARM_TIME else None,
            posture=np.zeros(self._robot.size - 3),
        )

    def _errors(self, kinematics: Kinematics) -> tuple[float, float]:
        """In m and rad. At home, the second is the furthest joint's."""
        if self._settings.home:
            return 0.0, float(np.abs(self._from_home(kinematics.q)).max())
        error = (self._freedom.axes(kinematics.tool) @ pose_error(self._target, kinematics.tool)).tolist()
        return math.hypot(*error[:3]), math.hypot(*error[3:])

    def _final_errors(self, record: Record) -> tuple[float, float]:
        return self._errors(self._robot.kinematics(record.configurations(self._robot)[-1]))

    def _from_home(self, q: Vector) -> Vector:
        return self._drivable.change(q, np.concatenate([q[:3], self._target]))[3:]

    def _within(self, distance: float, angle: float) -> bool:
        return distance <= self._settings.tolerance and angle <= self._settings.angle_tolerance


def _told(distance: float, angle: float) -> str:
    return f"{distance * 1000:.1f} mm" + (f" and {math.degrees(angle):.2f}°" if angle else "")
