"""What all motion capture shares: the marker body, and the transform from its pose to the base's."""

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.adapters.devices.process.link import Link
from wholebody.domain.core.arrays import Matrix, Triple, Vector
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.core.geometry import pose_of, rotation_about, rotation_of
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import PoseSample, Sample

# A greater apparent tilt of the base means that the markers were matched wrongly.
_MOST_TILT = 0.35  # rad
_SEARCH_TIME = 3.0  # s
_UNIT_TOLERANCE = 0.01  # of a quaternion's squared length


@frozen(kw_only=True)
class MarkerSettings:
    """A rigid body of markers, fixed to the base."""

    body: str = setting(REQUIRED, "", "The body's name in the tracking software.")
    position: Triple = setting((0.0, 0.0, 0.0), "m", "Its origin in the base frame.")
    rpy: Triple = setting((0.0, 0.0, 0.0), "rad", "Its roll, pitch and yaw in the base frame.")
    up: Literal["z", "y"] = setting(
        "z", "", "The stream's vertical axis. With y, its -z becomes y, for the body too."
    )
    latency: float = setting(0.008, "s", "From exposure to arrival.", least=0, most=0.1)
    timeout: float = setting(0.5, "s", "The longest occlusion that odometry bridges.", above=0, most=5)

    def __attrs_post_init__(self) -> None:
        if not self.body:
            raise InputError("body must name the rigid body that is fixed to the base.")


@frozen(kw_only=True)
class ServerSettings(MarkerSettings):
    """A system that is asked for its stream."""

    host: str = setting(REQUIRED, "", "The computer that runs the tracking software.")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.host.strip() or ":" in self.host or "/" in self.host:
            raise InputError(f"host must be a bare name or IPv4 address, with no port, not '{self.host}'.")


def pose_if_valid(position: Sequence[float], quaternion: Sequence[float]) -> Matrix | None:
    """None unless it is finite and has a unit quaternion: an occluded body may be sent as zeros."""
    if math.isfinite(sum(position)) and abs(sum(part * part for part in quaternion) - 1) < _UNIT_TOLERANCE:
        return pose_of(position, rotation_of(quaternion))
    return None


class Markers:
    """T_world_base = U · T_stream_body · U⁻¹ · T_base_body⁻¹, where U rotates the stream's up axis onto z."""

    def __init__(self, settings: MarkerSettings) -> None:
        roll, pitch, yaw = settings.rpy
        turn = rotation_about((0, 0, yaw)) @ rotation_about((0, pitch, 0)) @ rotation_about((roll, 0, 0))
        self._upright = pose_of((0, 0, 0), rotation_about((math.pi / 2 if settings.up == "y" else 0, 0, 0)))
        self._body_in_base = pose_of(settings.position, turn) @ self._upright
        self._base_in_body = np.linalg.inv(self._body_in_base)

    def base_pose(self, body: Matrix) -> Vector | None:
        """(x, y, yaw) from the body's pose in the stream. None if that is not finite, or not upright."""
        base = self._upright @ body @ self._base_in_body
        if not np.isfinite(base).all() or base[2, 2] < math.cos(_MOST_TILT):
            return None
        return np.array([base[0, 3], base[1, 3], math.atan2(base[1, 0], base[0, 0])])

    def body_pose(self, base: Vector) -> Matrix:
        """The inverse of `base_pose`, for emulators."""
        x, y, yaw = base.tolist()
        body: Matrix = self._upright.T @ pose_of((x, y, 0), rotation_about((0, 0, yaw))) @ self._body_in_base
        return body


class MarkerLink(Link):
    """A link whose `open` succeeds only once the body is seen, and otherwise names the bodies that were."""

    def __init__(self, settings: MarkerSettings) -> None:
        self._body, self._latency, self._markers = settings.body, settings.latency, Markers(settings)
        self._seen: set[str] = set()

    @abstractmethod
    def attach(self) -> None: ...

    @abstractmethod
    def frame(self) -> tuple[float, dict[str, Matrix]]:
        """Wait for a frame. Returns its arrival time (s), and each visible body's 4 × 4 pose (m) by name."""

    def open(self) -> None:
        self.attach()
        deadline = time.monotonic() + _SEARCH_TIME
        while not self.receive():
            if time.monotonic() > deadline:
                if self._body in self._seen:
                    raise DeviceError(
                        f"'{self._body}' makes the base lean or lie. Check the keys `up` and `rpy`"
                    )
                seen = f"only {', '.join(map(repr, sorted(self._seen)))}" if self._seen else "none"
                raise DeviceError(f"no body '{self._body}' was seen in {_SEARCH_TIME:g} s: {seen}")

    def receive(self) -> Sequence[Sample]:
        arrival, bodies = self.frame()
        self._seen = set(bodies) or self._seen
        if self._body not in bodies or (pose := self._markers.base_pose(bodies[self._body])) is None:
            return ()
        return (PoseSample(time=arrival - self._latency, pose=pose),)
