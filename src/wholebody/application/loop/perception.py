"""State estimation: from an observation to the controller's `State`."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from wholebody.application.tick import Fault, Observation
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.vectors import joined
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.base_estimate import BaseEstimator
from wholebody.domain.sensing.base_forecast import BaseForecast
from wholebody.domain.sensing.calibration import Calibration
from wholebody.domain.sensing.commissioned import MocapCorrection
from wholebody.domain.sensing.obstacle_memory import ObstacleMemory
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.sensing.wrench_pipeline import WrenchPipeline
from wholebody.domain.world.solids import Solids

if TYPE_CHECKING:
    from wholebody.domain.world.sightings.sight import Sight

# A rejected heading that is off by more than this is put down to the marker body.
_TURNED = 0.2  # rad


class Perception:
    """Estimates the base's pose, computes the tick's kinematics, and reads the wrench and the lasers."""

    def __init__(
        self,
        robot: Robot,
        estimator: BaseEstimator,
        *,
        wrench: WrenchPipeline | None,
        obstacles: "ObstacleMemory | Sight | None",
        mocap_timeout: float | None,
        marker: MocapCorrection | None = None,
        forecast: BaseForecast | None = None,
    ) -> None:
        """A commissioned robot has `marker` and `forecast`."""
        self._marker, self._forecast = marker, forecast
        self._robot, self._estimator, self._mocap_timeout = robot, estimator, mocap_timeout
        self._wrench, self._obstacles = wrench, obstacles
        self._began = math.inf
        #: The latest wrench, for the recording. A failed sensor's is kept here too, while it is finite.
        self.felt: SensedWrench | None = None

    @property
    def ready(self) -> bool:
        """False while the force sensor is being zeroed."""
        return self._wrench is None or self._wrench.zeroed

    @property
    def zeroing_again(self) -> bool:
        return self._wrench is not None and self._wrench.zeroing_again

    def require_unloaded(self) -> None:
        """Raises `InputError` if the force sensor, when it was first zeroed, was not fit for a force mission."""
        if self._wrench is not None:
            self._wrench.require_unloaded()

    def begin_step(self, calibration: Calibration | None, told: Solids | None, *, zero_again: bool) -> None:
        if self._obstacles is not None and not isinstance(self._obstacles, ObstacleMemory):
            self._obstacles.told = told
        if self._wrench is not None:
            self._wrench.recalibrate(calibration)
            if zero_again:
                self._wrench.zero_again()

    def state(self, observation: Observation, previous: Vector, *, failed: Collection[str]) -> State | None:
        """The estimate, or None without both drives' samples. `previous` is the last commanded u.

        The samples of the `failed` sensors are left out.
        """
        base, arm = observation.base, observation.arm
        if base is None or arm is None:
            return None
        mocap = None if "mocap" in failed else observation.mocap
        if self._marker is not None:
            mocap = self._marker.corrected(mocap)
        pose, twist = self._estimator.update(observation.time, base, mocap, told=previous[:3])
        kinematics = self._robot.kinematics(joined(pose, arm.positions))
        velocity = joined(twist, arm.velocities)
        state = State(kinematics=kinematics, velocity=velocity, previous=previous, arm_scale=arm.speed_scale)
        self._began = min(self._began, observation.time)
        state.scene_time = observation.time - self._began
        state.odometry_period = self._estimator.odometry_period
        if self._forecast is not None:
            state.base_forecast = self._forecast.update(observation.time, base, previous)
        sample, self.felt = observation.wrench, None
        if self._wrench is not None and sample is not None:
            if "wrench" not in failed:
                state.wrench = self.felt = self._wrench.process(sample, kinematics.tool)
            elif self.ready and np.isfinite(sample.wrench).all():
                self.felt = self._wrench.process(sample, kinematics.tool)
        if self._obstacles is not None:
            scans = observation.scans
            if failed:
                scans = tuple(None if f"laser{index}" in failed else scan for index, scan in enumerate(scans))
            if not isinstance(self._obstacles, ObstacleMemory):
                sight, elapsed = self._obstacles, state.scene_time
                state.seen = sight.update(observation.time, scans, kinematics, twist, elapsed=elapsed)
                state.obstacles, state.untold = sight.obstacles, sight.untold
            else:
                state.obstacles = self._obstacles.update(observation.time, scans, kinematics, twist)
        return state

    def faults(self, time: float) -> list[Fault]:
        """What only the estimate shows, as of `time`: motion capture and odometry at odds."""
        estimator, timeout = self._estimator, self._mocap_timeout
        if estimator.disagreement is not None:
            return [Fault(estimator.disagreement.device, estimator.disagreement.cause)]
        if timeout is None or time - estimator.confirmed_at <= timeout:
            return []
        turn = abs(estimator.rejected_turn)
        likely = f"flipped or turned by {math.degrees(turn):.0f}°" if turn > _TURNED else "wild or frozen"
        return [Fault("mocap", f"{likely}: at odds with odometry for {timeout * 1000:.0f} ms")]
