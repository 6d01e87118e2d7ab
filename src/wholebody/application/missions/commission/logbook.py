"""What the drives were told and what the sensors said, raw, for the fits that follow the run."""

from typing import TypeVar

import numpy as np
from attrs import frozen

from wholebody.application.tick import Observation
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import wrap_angle
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.identification.scan_match import View, view_of
from wholebody.domain.sensing.samples import ArmSample, BaseSample, PoseSample, Sample, ScanSample

S = TypeVar("S", bound=Sample)


@frozen(kw_only=True, eq=False)
class Station:
    """Where each sensor put the base while it stood, at `time`. `views` has an entry for each laser."""

    time: float
    odometry: Vector
    mocap: Vector | None
    views: tuple[View | None, ...]


class Logbook:
    """Each sample is kept once. Scans are kept only from `listen` to the next `station`."""

    def __init__(self, robot: Robot) -> None:
        self._lasers = robot.description.lasers
        self._extent = Outline(robot.description.base.footprint).extent
        #: The ticks' times, and the u that held from each until the next.
        self.ticks: list[float] = []
        self.commands: list[Vector] = []
        #: The integral of the commands.
        self.told: Vector = np.zeros(robot.size)
        self.base: list[BaseSample] = []
        self.arm: list[ArmSample] = []
        self.mocap: list[PoseSample] = []
        #: For each input of u, when its identification began and ended.
        self.spans: dict[int, tuple[float, float]] = {}
        self.stations: list[Station] = []
        self._scans: list[list[ScanSample]] = []
        self._first_frame = 0

    @property
    def now(self) -> float:
        return self.ticks[-1]

    def note(self, observation: Observation, sent: Vector) -> None:
        """`sent` is the u that has held since the last call."""
        if self.ticks:
            self.commands.append(sent)
            self.told = self.told + sent * (observation.time - self.now)
        self.ticks.append(observation.time)
        _keep(self.base, observation.base)
        _keep(self.arm, observation.arm)
        if observation.mocap is None or observation.mocap.fixed_at is None:  # A localiser is too coarse.
            _keep(self.mocap, observation.mocap)
        for kept, scan in zip(self._scans, observation.scans, strict=False):
            _keep(kept, scan)

    def listen(self) -> None:
        self._scans, self._first_frame = [[] for _ in self._lasers], len(self.mocap)

    def view(self, index: int) -> View | None:
        """What laser `index` has seen since `listen`."""
        laser, scans = self._lasers[index], self._scans[index]
        chassis = self._extent + float(np.hypot(*laser.position[:2]))
        return view_of(scans, upside_down=laser.upside_down, nearest=chassis) if scans else None

    def station(self, views: list[View | None]) -> Station:
        poses, mocap = [sample.pose for sample in self.mocap[self._first_frame :]], None
        if poses:
            mocap = np.mean(poses, axis=0)
            mocap[2] = poses[0][2] + np.mean([wrap_angle(pose[2] - poses[0][2]) for pose in poses])
        self._scans = []
        return Station(time=self.base[-1].time, odometry=self.base[-1].pose, mocap=mocap, views=tuple(views))


def _keep(samples: list[S], sample: S | None) -> None:
    if sample is not None and (not samples or sample.time > samples[-1].time):
        samples.append(sample)
