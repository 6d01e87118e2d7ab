"""Identifies the payload and the force sensor's bias from static wrenches in several wrist poses."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from wholebody.application.missions.calibrate.settings import CalibrateSettings
from wholebody.application.missions.mission import Brief, ForceMission, Metrics, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.limits.strength import strength_of
from wholebody.domain.paths.path import QUINTIC_PEAK, QUINTIC_PEAK_ACCELERATION, quintic
from wholebody.domain.planning.calibration_poses import PoseSearch
from wholebody.domain.sensing.calibration import Fit, identify
from wholebody.domain.sensing.samples import WrenchSample
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench

_JOINT_GAIN = 4.0  # 1/s
# Moves use this fraction of the joints' speed and acceleration limits, leaving the rest for feedback.
_LIMIT_SHARE = 0.5


class Calibrate(ForceMission):
    """Search for poses, measure in each, return to the start, then fit. The base stands still."""

    name = "calibrate"
    settings_class = CalibrateSettings
    default_scenario = "unknown-tool"
    keeps_time = True

    def __init__(self, brief: Brief) -> None:
        self._brief, self._settings = brief, (settings := brief.settings.of(CalibrateSettings))
        if brief.settings.of(LimitSettings).moving == "base":
            raise InputError("`calibrate` turns the wrist: set limits.moving to both or arm.")
        self._search = PoseSearch(
            brief.robot,
            count=settings.poses,
            swing=settings.swing,
            clearance=settings.clearance,
            strength=strength_of(brief.robot, brief.settings),
        )
        self._script = self._tasks()
        self._state: State
        self._sample: WrenchSample
        self._ups: list[Vector] = []
        self._readings: list[Vector] = []
        self._variances: list[float] = []
        self._fit: Fit | None = None

    @property
    def needs_unloaded_wrench(self) -> bool:
        return False

    def react(self, state: State, wrench: SensedWrench) -> Task | Ending:
        self._state, self._sample = state, wrench.sample
        return next(self._script, None) or self._ending()

    def measure(self, record: Record) -> Metrics:
        if (fit := self._fit) is None:
            return {}
        found, (force, moment) = fit.calibration, _residuals(fit)
        metrics: Metrics = {
            "mass_kg": found.mass,
            "centre_of_mass_m": list(found.centre),
            "force_bias_n": list(found.bias[:3]),
            "moment_bias_n_m": list(found.bias[3:]),
            "force_residual_n": force,
            "moment_residual_n_m": moment,
            "poses": len(fit.errors),
            "pose_residuals_n": np.linalg.norm(fit.errors[:, :3], axis=1).tolist(),
            "weight_removed": found.weight_removed,
        }
        if fit.turn is not None:
            metrics |= {"sensor_flipped": fit.flipped, "sensor_turn_rad": fit.turn.tolist()}
        return metrics

    def _tasks(self) -> Iterator[Task]:
        start = at = self._state.kinematics.q
        self.phase = "plan"
        for _ in self._search.run(start):
            yield self._task(start)
        poses = self._search.poses
        for index, pose in enumerate(poses):
            self.progress = index / (len(poses) + 1)
            at = yield from self._move(at, pose)
            yield from self._measure_in(pose)
        yield from self._move(at, start)

    def _move(self, start: Vector, end: Vector) -> Generator[Task, None, Vector]:
        self.phase = "move"
        robot, dt, way = self._brief.robot, self._brief.dt, end - start
        speeds = np.minimum(_LIMIT_SHARE * robot.max_speed[3:], self._settings.speed)
        accelerations, distances = _LIMIT_SHARE * robot.max_acceleration[3:], np.abs(way[3:])
        duration = max(
            QUINTIC_PEAK * (distances / speeds).max(),
            math.sqrt(QUINTIC_PEAK_ACCELERATION * (distances / accelerations).max()),
            dt,
        )
        for time in self._during(duration + self._settings.settle_time):
            share = quintic(time / duration)
            yield self._task(start + share * way, way * (quintic((time + dt) / duration) - share) / dt)
        return end

    def _measure_in(self, pose: Vector) -> Iterator[Task]:
        self.phase = "measure"
        ups, readings = [], []
        for _ in self._during(self._settings.measure_time):
            ups.append(self._state.kinematics.tool[2, :3])
            readings.append(self._sample.wrench)
            yield self._task(pose)
        self._ups.append(np.mean(ups, axis=0))
        self._readings.append(np.mean(readings, axis=0))
        self._variances.append(float(np.var(readings, axis=0)[:3].max()) / len(readings))

    def _during(self, duration: float) -> Iterator[float]:
        start = self._state.time
        while (time := self._state.time - start) < duration:
            yield time

    def _task(self, q: Vector, rates: Vector | float = 0.0) -> Task:
        """Joint tracking as a task: q̇ = rates + k (q − q_measured), with the twist J q̇ so that all resolvers agree."""
        kinematics = self._state.kinematics
        speeds = (rates + _JOINT_GAIN * (q - kinematics.q))[3:]
        return Task(twist=kinematics.arm_jacobian @ speeds, posture=speeds, base_twist=np.zeros(3))

    def _ending(self) -> Ending:
        self.progress = 1.0
        self._fit = fit = identify(
            self._brief.robot.description.arm,
            np.array(self._ups),
            np.array(self._readings),
            noise=math.sqrt(np.median(self._variances)),
            weight_removed=self._sample.weight_removed,
        )
        if complaint := self._complaint(fit):
            return Ending(Outcome.MISSED, complaint)
        return Ending(Outcome.COMPLETED, _finding(fit))

    def _complaint(self, fit: Fit) -> str:
        settings, faults = self._settings, []
        if fit.flipped:
            faults.append(
                "The force sensor's sign is flipped: the tool seems to fall upwards. In the rig file, set "
                "negate = true under [wrench], or remove it if it is there."
            )
        if fit.turn is not None and (angle := math.hypot(*fit.turn)) > settings.max_turn:
            axis = ", ".join(f"{round(part, 2) + 0.0:g}" for part in fit.turn / angle)
            faults.append(
                f"The force sensor is turned by {math.degrees(angle):.0f}° about its axis ({axis}) from "
                "where the robot file says. Correct the sensor's rotation there."
            )
        force, moment = _residuals(fit)
        if not faults and (force > settings.max_error or moment > settings.max_moment_error):
            faults.append(
                f"No rigid payload explains the readings: the residual is {force:.2f} N and {moment:.3f} N·m, "
                "above calibrate.max_error or max_moment_error. Look for a taut cable, a loose part, "
                "something touching the tool, or a sensor axis with the wrong sign."
            )
        return " ".join(faults)


def _residuals(fit: Fit) -> tuple[float, float]:
    """RMS norm of the fit's force (N) and moment (N·m) residuals."""
    force, moment = np.sqrt(np.square(fit.errors).mean(axis=0).reshape(2, 3).sum(axis=1)).tolist()
    return force, moment


def _finding(fit: Fit) -> str:
    mass, residual = fit.calibration.mass, f"with a residual of {_residuals(fit)[0]:.2f} N"
    if not fit.weighed:
        return (
            "Only the bias was found: no safe pose tilts this sensor, so the payload is the robot's own "
            f"{mass:.3f} kg."
        )
    if fit.calibration.weight_removed:
        return f"The sensor takes off a weight itself, and leaves {mass:.3f} kg, {residual}."
    unchecked = " That is too light to check the sensor's sign and rotation." if fit.turn is None else ""
    return f"The payload is {mass:.3f} kg, {residual}.{unchecked}"
