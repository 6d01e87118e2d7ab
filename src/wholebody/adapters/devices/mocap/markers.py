"""What all motion capture shares: the marker body's keys, and the search for it."""

import time
from abc import abstractmethod
from collections.abc import Sequence

from attrs import frozen

from wholebody.adapters.devices.address import require_bare_host
from wholebody.adapters.devices.mount import Markers, MountSettings
from wholebody.adapters.devices.process.link import Link
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import PoseSample, Sample

_SEARCH_TIME = 3.0  # s


@frozen(kw_only=True)
class MarkerSettings(MountSettings):
    """A rigid body of markers, fixed to the base."""

    body: str = setting(REQUIRED, "", "The body's name in the tracking software.")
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
        require_bare_host(self.host)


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
