"""Makes one virtual device misbehave, to rehearse how the robot stops."""

import math
from collections.abc import Callable
from typing import Any

from attrs import evolve, frozen

from wholebody.adapters.simulation.virtual.misbehaviour import SLOWED_SCALE, Feed, Misbehaviour
from wholebody.adapters.simulation.virtual.mishap import MISHAP_PORTS, Mishap, MishapKind
from wholebody.application.ports import Rig
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError, InputError, unknown_name
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.sensing.samples import ArmSample, CommandMode, OperatorSample, PoseSample, Sample

CRASHED = "crashed"
KINDS = (*(kind.value for kind in (*Misbehaviour, *MishapKind)), CRASHED)

#: The faults that make `read` raise, and their messages.
_LOST = {
    "disconnected": "the link was closed",
    "fault": "it reports a fault or a protective stop",
    CRASHED: "its process has died",
}


@frozen(kw_only=True)
class FaultSettings:
    """A fault to inject into a simulated, fake or emulated device."""

    device: str = setting(REQUIRED, "", "base, arm, wrench, mocap, operator, or laser0 and so on.")
    kind: str = setting(REQUIRED, "", f"One of: {', '.join(KINDS)}.")
    time: float = setting(3.0, "s", "When it begins.", least=0)
    duration: float | None = setting(None, "s", "How long it lasts. Unset: for good.", above=0)
    axis: int | None = setting(
        None,
        "",
        "The joint, or the base's x, y or yaw, that is reversed or blocked, counted from 0. "
        "Unset: the first joint, or the whole base.",
        least=0,
    )

    def __attrs_post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"kind: {unknown_name('fault', self.kind, KINDS)}")
        if self.kind == Misbehaviour.SLOWED and self.device != "arm":
            raise InputError("kind: only the arm can be slowed.")
        if self.physical and not self.device.startswith(ports := MISHAP_PORTS[MishapKind(self.kind)]):
            raise InputError(
                f"kind: only the {' or '.join(ports)} can be {self.kind}, not the {self.device}."
            )
        if self.axis is not None and not (self.physical and self.device in ("base", "arm")):
            raise InputError("axis is only for a base or an arm that is reversed or blocked.")

    @property
    def physical(self) -> bool:
        """Whether it happens to the virtual robot itself, behind any emulator."""
        return self.kind in MISHAP_PORTS

    def mishaps(self) -> dict[str, Mishap]:
        """The physical fault, if it is one, by device."""
        if not self.physical:
            return {}
        end = self.time + (self.duration or math.inf)
        return {self.device: Mishap(kind=MishapKind(self.kind), start=self.time, end=end, axis=self.axis)}

    def is_on(self, time: float) -> bool:
        return self.time <= time < self.time + (self.duration or math.inf)


def with_fault(rig: Rig, fault: FaultSettings) -> Rig:
    devices = dict(rig.devices())
    if fault.device not in devices:
        raise InputError(f"fault.device: {unknown_name('device', fault.device, devices)}")
    if fault.physical:
        return rig
    device = devices[fault.device]
    faulty: Any = _Faulty(device, fault, rig.clock.now)
    if fault.device.startswith("laser"):
        return evolve(rig, lasers=tuple(faulty if laser is device else laser for laser in rig.lasers))
    return evolve(rig, **{fault.device: faulty})


class _Faulty:
    """Wraps a sensor or a drive to inject the fault. A disconnected drive stops, as by its own watchdog."""

    def __init__(self, device: Any, fault: FaultSettings, now: Callable[[], float]) -> None:
        self._device, self._fault, self._now = device, fault, now
        self._feed: Feed[Any] = Feed(device, 0.0)
        self._sample: Sample | None = None
        self._dropped = False
        self.timeout: float = device.timeout
        self.modes: frozenset[CommandMode] = getattr(device, "modes", frozenset())

    def connect(self) -> None:
        self._device.connect()

    def close(self) -> None:
        self._device.close()

    def arm(self, mode: CommandMode) -> None:
        self._device.arm(mode)

    def command(self, values: Vector) -> None:
        slowed = self._fault.kind == Misbehaviour.SLOWED and self._fault.is_on(self._now())
        self._device.command(values * SLOWED_SCALE if slowed else values)

    def stop(self) -> None:
        self._device.stop()

    def read(self) -> Sample | None:
        now = self._now()
        kind = self._fault.kind if self._fault.is_on(now) else None
        if kind in _LOST:
            if self.modes:
                self.stop()
            raise DeviceError(_LOST[kind])
        if kind == Misbehaviour.OCCLUDED or (kind == Misbehaviour.CORRUPT and not self._dropped):
            self._dropped, kind = True, Misbehaviour.SILENT
        sample = self._feed.take(now, Misbehaviour(kind) if kind else None)
        # Constant stick values are normal, so a frozen gamepad is detectable only if its time stamps freeze too.
        if kind == Misbehaviour.FROZEN and not isinstance(sample, OperatorSample | None):
            sample = evolve(sample, time=now)
        if kind == Misbehaviour.FLIPPED and isinstance(sample, PoseSample):
            sample = evolve(sample, pose=sample.pose + (0, 0, math.pi))  # noqa: RUF005
        if kind == Misbehaviour.SLOWED and isinstance(sample, ArmSample):
            sample = evolve(sample, speed_scale=SLOWED_SCALE)
        self._sample = sample or self._sample
        return self._sample
