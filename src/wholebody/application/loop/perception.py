"""State estimation: from an observation to the controller's `State`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from wholebody.application.tick import Fault, Observation
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.base_estimate import BaseEstimator
from wholebody.domain.sensing.samples import ArmSample, BaseSample, ScanSample
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.sensing.wrench_pipeline import WrenchPipeline


class ObstacleMap(Protocol):
    def update(
        self, time: float, scans: Sequence[ScanSample | None], kinematics: Kinematics, twist: Vector
    ) -> Matrix:
        """The obstacle points (k × 2, m, world): the same array until they change. `twist` is the base's."""


class Perception:
    """Estimates the base's pose, computes the tick's kinematics, and reads the wrench and the lasers."""

    def __init__(
        self,
        robot: Robot,
        estimator: BaseEstimator,
        *,
        wrench: WrenchPipeline | None,
        obstacles: ObstacleMap | None,
        mocap_timeout: float | None,
    ) -> None:
        self._robot, self._estimator, self._mocap_timeout = robot, estimator, mocap_timeout
        self._wrench, self._obstacles = wrench, obstacles
        #: The latest wrench, for the recording. It is still updated after a fault, when `State` has none.
        self.felt: SensedWrench | None = None

    @property
    def ready(self) -> bool:
        """False while the force sensor is being zeroed."""
        return self._wrench is None or self._wrench.zeroed

    def state(
        self,
        observation: Observation,
        base: BaseSample,
        arm: ArmSample,
        previous: Vector,
        *,
        drives_only: bool,
    ) -> State:
        """Estimate the state. `previous` is the last commanded u. After a fault, `drives_only` omits other sensors."""
        pose, twist = self._estimator.update(
            observation.time, base, None if drives_only else observation.mocap
        )
        kinematics = self._robot.kinematics(np.concatenate([pose, arm.positions]))
        state = State(
            kinematics=kinematics, velocity=np.concatenate([twist, arm.velocities]), previous=previous
        )
        sample, self.felt = observation.wrench, None
        if (
            self._wrench is not None
            and sample is not None
            and (not drives_only or (self.ready and np.isfinite(sample.wrench).all()))
        ):
            self.felt = self._wrench.process(sample, kinematics.tool)
        if drives_only:
            return state
        state.operator, state.wrench = observation.operator, self.felt
        if self._obstacles is not None:
            state.obstacles = self._obstacles.update(observation.time, observation.scans, kinematics, twist)
        return state

    def fault(self, time: float) -> Fault | None:
        """A fault found only after processing, as of `time`: a wrench overload, or mocap at odds with odometry."""
        if self._wrench is not None and self._wrench.overload:
            return Fault("wrench", self._wrench.overload)
        if self._mocap_timeout is not None and time - self._estimator.confirmed_at > self._mocap_timeout:
            return Fault(
                "mocap", f"wild or frozen: at odds with odometry for {self._mocap_timeout * 1000:.0f} ms"
            )
        return None
