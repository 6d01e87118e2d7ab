"""What every emulated driver shares."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from wholebody.adapters.devices.emulation.emulator import LOOPBACK, Emulator
from wholebody.adapters.devices.ros.emulated.bridge import Bridge
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Every, Misbehaviour
from wholebody.domain.sensing.samples import Sample

_EPOCH = 1.7e9  # s: the robot's clock is not ours
_STATUS_PERIOD = 0.02  # s
_NO_DDS = "ROS is rehearsed through an emulated rosbridge on loopback. DDS is not started, so no real robot can hear."


class Node(Emulator[Any]):
    """`publishes` and `subscribes` map the rig's names of topics to their types."""

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED, Misbehaviour.CORRUPT}

    def __init__(
        self,
        settings: Any,
        publishes: Mapping[str, str],
        subscribes: Mapping[str, str],
        *,
        ros_2: bool = True,
    ) -> None:
        self._resolved, self._ros_2 = settings.network.resolved, ros_2
        self.bridge = Bridge(
            *(
                {self._resolved(name): kind for name, kind in side.items()}
                for side in (publishes, subscribes)
            ),
            ros_2=ros_2,
        )
        self.settings = settings.through_bridge(LOOPBACK, self.bridge.port)
        self.note = _NO_DDS if settings.network.transport == "dds" else ""

    @abstractmethod
    def _work(self, now: float, heard: Sequence[tuple[str, Any]]) -> None: ...

    def poll(self, now: float) -> None:
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        heard = self.bridge.poll(now)
        self._work(now, () if self.misbehaviour in (Misbehaviour.SILENT, Misbehaviour.FAULT) else heard)

    def close(self) -> None:
        self.bridge.close()

    def _header(self, time: float, frame: str = "") -> dict[str, Any]:
        names = ("sec", "nanosec") if self._ros_2 else ("secs", "nsecs")
        return {
            "stamp": dict(zip(names, divmod(round((_EPOCH + time) * 1e9), 10**9), strict=True)),
            "frame_id": frame,
        }

    def _report(
        self, topic: str, now: float, sample: Sample, body: Mapping[str, Any], frame: str = ""
    ) -> None:
        """A frozen driver goes on stamping."""
        header = self._header(now if self.misbehaviour is Misbehaviour.FROZEN else sample.time, frame)
        self.bridge.publish(self._resolved(topic), {"header": header, **body}, corrupt=self.corrupts())


class DriveNode(Node):
    """A drive, with the emergency stop's topic if the rig has one. Like a real one, it needs no arming."""

    misbehaviours = Node.misbehaviours | {Misbehaviour.FAULT}

    def __init__(
        self,
        settings: Any,
        publishes: Mapping[str, str],
        subscribes: Mapping[str, str],
        *,
        ros_2: bool = True,
    ) -> None:
        stop = {settings.emergency_stop_topic: "std_msgs/Bool"} if settings.emergency_stop_topic else {}
        super().__init__(settings, {**publishes, **stop}, subscribes, ros_2=ros_2)
        self._status = Every(_STATUS_PERIOD)

    @property
    def _halted(self) -> bool:
        return self.misbehaviour is Misbehaviour.FAULT

    def poll(self, now: float) -> None:
        super().poll(now)
        topic = self.settings.emergency_stop_topic
        if topic and self._status.due(now) and self.misbehaviour is not Misbehaviour.SILENT:
            self.bridge.publish(self._resolved(topic), {"data": self._halted})


def xyzw(*values: float) -> dict[str, float]:
    return dict(zip("xyzw", values, strict=False))
