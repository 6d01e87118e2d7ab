"""`--emulate`: an emulator for each of a rig's devices, in front of the simulator."""

import os
import signal
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Self

import structlog
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.devices.emulation.host import EmulatorHost
from wholebody.adapters.devices.ros.emulated.user import UserEmulator
from wholebody.adapters.files.rig_file import Device, RigFile
from wholebody.adapters.simulation.virtual.faults import CRASHED, FaultSettings
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.adapters.simulation.virtual.script import ScriptSettings
from wholebody.application.ports import Rig, Witness
from wholebody.application.tick import Truth
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Touch
from wholebody.entrypoints.wiring.names.drivers import DRIVERS, SHARED_LINKS
from wholebody.entrypoints.wiring.setup import Setup
from wholebody.entrypoints.wiring.virtual import virtual_rig

_LONGEST_POLL_PERIOD = 0.002  # s: the fastest device sends at 500 Hz
_NOTABLE_STALL = 0.04  # s

log = structlog.get_logger()


class Rehearsal:
    """Runs the emulators. `devices` and `ros` are the rig's, with their addresses replaced by the emulators'."""

    def __init__(self, rig_file: RigFile, setup: Setup) -> None:
        devices = rig_file.devices
        self._fault: FaultSettings | None = setup.sections.get("fault")
        if self._fault is not None and self._fault.device not in devices:
            raise InputError(f"fault.device: {unknown_name('device', self._fault.device, devices)}")
        setup = with_all_devices(setup, devices)
        self._host = EmulatorHost(
            partial(virtual_rig, setup),
            partial(emulators_for, setup, rig_file),
            period=min(setup.dt, _LONGEST_POLL_PERIOD),
        )
        self.devices = {
            name: evolve(device, settings=self._host.settings.get(name) or device.settings)
            for name, device in devices.items()
        }
        self.ros = rig_file.ros and self._host.settings["ros"].ros
        for note in dict.fromkeys(self._host.notes.values()):
            log.warning(note)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        host = self._host
        host.close()
        if host.longest_stall > _NOTABLE_STALL or host.skipped:
            log.warning(
                "This machine held the emulators up, which adds error and can make a device stale. Free a processor.",
                longest_stall_s=round(host.longest_stall, 3),
                skipped_s=round(host.skipped, 3),
            )

    def witness(self, rig: Rig) -> Witness:
        """Schedule the setup's fault, if any, relative to the first tick, and return the source of ground truth."""
        if (fault := self._fault) is None or fault.physical:
            return self._host
        if fault.kind == CRASHED:
            device = dict(rig.devices())[fault.device]
            if not hasattr(device, "pids"):
                raise InputError(
                    f"fault.kind: the {fault.device}'s adapter has no process of its own to crash. Try disconnected."
                )
            return _Crash(self._host, device, fault.time)
        self._host.misbehave(fault.device, Misbehaviour(fault.kind), at=fault.time)
        if fault.duration is not None:
            self._host.misbehave(fault.device, None, at=fault.time + fault.duration)
        return self._host


class _Crash:
    """A witness that kills a device's processes, `delay` seconds after the first tick."""

    def __init__(self, witness: Witness, device: Any, delay: float) -> None:
        self._witness, self._device, self._delay = witness, device, delay
        self._due: float | None = None

    def equip(self, touch: Touch | None) -> None:
        self._witness.equip(touch)

    def truth(self) -> Truth:
        now = time.monotonic()
        self._due = self._due or now + self._delay
        if now >= self._due:
            self._due = float("inf")
            for pid in self._device.pids:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        return self._witness.truth()


def with_all_devices(setup: Setup, devices: Mapping[str, Device]) -> Setup:
    """Give the simulator the rig's mocap, operator and sign of force, whatever the scenario says."""
    sections = dict(setup.sections)
    sections["sim"] = evolve(sections.get("sim", SimSettings()), mocap="mocap" in devices)
    if "wrench" in devices and devices["wrench"].settings.negate:
        sections["sim"] = evolve(sections["sim"], sensor_flipped=True)
    if "operator" in devices:
        sections.setdefault("script", ScriptSettings())
    return evolve(setup, sections=sections)


def emulators_for(setup: Setup, rig_file: RigFile, backing: Rig) -> dict[str, Emulator[Any]]:
    robot, ports, devices = Robot(setup.robot), dict(backing.devices()), rig_file.devices
    emulators: dict[str, Any] = {"ros": UserEmulator(rig_file.ros)} if rig_file.ros else {}
    for name, device in devices.items():
        if attribute := SHARED_LINKS.get((name, device.kind)):
            # Unless the owner emulates this port separately, a fault of either port affects the whole link.
            owner = emulators[device.kind]
            part = getattr(owner, attribute, None)
            emulators[name] = part if isinstance(part, Emulator) else owner
            if name == "wrench":
                emulators[name].flipped = setup.sections["sim"].sensor_flipped
        else:
            shared = {user: ports[user] for user, other in devices.items() if other.kind == name}
            if getattr(device.settings, "weight_removed", False):
                shared["arm"] = ports["arm"]
            emulator = DRIVERS[device.port][device.kind].emulator
            emulators[name] = emulator(device.settings, robot, ports[name], **shared)
    return emulators
