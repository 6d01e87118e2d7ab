"""What all emulated motion capture shares."""

import math
from abc import abstractmethod
from contextlib import suppress
from typing import TypeVar

import numpy as np

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.devices.mocap.markers import MarkerSettings
from wholebody.adapters.devices.mount import Markers
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.sensing.samples import PoseSample

M = TypeVar("M", bound=MarkerSettings)

RATE = 100.0  # Hz, whatever the rig says


class Cameras(Emulator[M]):
    """Sends each of the backing port's samples once, as the pose of the marker body."""

    misbehaviours = FEED_MISBEHAVIOURS | {
        Misbehaviour.DISCONNECTED,
        Misbehaviour.OCCLUDED,
        Misbehaviour.FLIPPED,
    }

    def __init__(self, settings: M, device: Sensor[PoseSample]) -> None:
        self.settings, self._markers, self._feed = settings, Markers(settings), Feed(device, 0.0)
        self._sent_for = -math.inf

    def poll(self, now: float) -> None:
        trouble = self.misbehaviour
        if trouble is Misbehaviour.DISCONNECTED:
            self.close()
            return
        self._serve()
        if (sample := self._feed.take(now, trouble)) is None:
            return
        time = math.floor(now * RATE) / RATE if trouble is Misbehaviour.FROZEN else sample.time
        if time > self._sent_for:
            self._sent_for = time
            base = sample.pose + np.array([0, 0, math.pi if trouble is Misbehaviour.FLIPPED else 0])
            with suppress(OSError):
                self._send(time, None if trouble is Misbehaviour.OCCLUDED else self._markers.body_pose(base))

    def _serve(self) -> None:
        """Answer the client's requests."""

    @abstractmethod
    def _send(self, time: float, body: Matrix | None) -> None:
        """`body` is None while it is occluded."""


def frame_number(time: float) -> int:
    return round((time + 1) * RATE)  # The first sample is from before time zero.


def euler_angles(pose: Matrix) -> tuple[float, float, float]:
    """The intrinsic XYZ Euler angles (rad): R = Rx · Ry · Rz."""
    pitch = math.atan2(pose[0, 2], math.hypot(pose[0, 0], pose[0, 1]))
    return math.atan2(-pose[1, 2], pose[2, 2]), pitch, math.atan2(-pose[0, 1], pose[0, 0])
