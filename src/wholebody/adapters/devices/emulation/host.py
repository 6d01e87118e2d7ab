"""Runs emulators, and the rig behind them, in real time in a process of their own."""

import gc
import math
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.adapters.system.child import Channel, Child
from wholebody.adapters.system.slot import Slot
from wholebody.application.ports import Rig, Witness
from wholebody.application.tick import Truth
from wholebody.domain.core.errors import DeviceError, InputError, WholebodyError
from wholebody.domain.core.kernel import compile_kernels
from wholebody.domain.robot.touch import Touch

#: Builds the emulators, by port, in front of a rig whose devices are connected.
Fronts = Callable[[Rig], Mapping[str, Emulator[Any]]]

_START_TIME = 120.0  # s: a first run compiles its kernels
_ANSWER_TIME = 5.0  # s
_LONGEST_STRIDE = 0.01  # s of backing time between two polls, when catching up
_HELD_PERIOD = 0.01  # s between the samples of a world that has not started
# A world that stays this far behind the wall clock for this long skips the time that it cannot make up.
_MOST_LAG, _LAG_PATIENCE = 0.02, 0.05  # s
# If the parent dies, the host ends once the robot has moved less than this for `_REST_TIME`, or at a timeout.
_REST_DISTANCE = 1e-3  # m or rad
_REST_TIME = 0.5  # s
_LONGEST_ORPHANHOOD = 3.0  # s


class EmulatorHost:
    """The parent's handle on the emulator process, and its `Witness`. `backing` and `fronts` must pickle.

    The simulation is paused until the first `truth` call, on the first tick, so that a scenario's events keep their
    times however long the devices take to connect.

    `longest_stall` is the emulators' greatest lag behind the wall clock since then, and `skipped` the simulated time
    dropped to catch up, both in seconds.
    """

    def __init__(self, backing: Callable[[], Rig], fronts: Fronts, *, period: float) -> None:
        self._child: Child | None = Child(_Host(backing, fronts, period))
        self.pid = self._child.pid
        self._started = False
        self.longest_stall = self.skipped = 0.0
        try:
            #: The adapters' settings, and the emulators' notes, by port.
            self.settings, self.notes, truth = self._answer(_START_TIME)
        except BaseException:
            self.close()
            raise
        self._truth: Truth = truth

    def truth(self) -> Truth:
        if self._child is not None:
            if not self._started:
                self._started = True
                self._child.channel.send("start")
            if (news := self._child.slot.take()) is not None:
                q, tool, signals, self.longest_stall, self.skipped = news
                self._truth = Truth(
                    q=np.frombuffer(q), tool=np.frombuffer(tool).reshape(4, 4), signals=signals
                )
        return self._truth

    def equip(self, touch: Touch | None) -> None:
        if self._child is not None:
            self._child.channel.send("equip", touch)

    def misbehave(self, port: str, kind: Misbehaviour | None, *, at: float = 0.0) -> None:
        """Schedule a fault at simulated time `at` (s), or at once if that has passed."""
        assert self._child is not None
        self._child.channel.send("misbehave", at, port, kind)
        self._answer(_ANSWER_TIME)

    def close(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.channel.send("end")
            child.end(1.0)

    def _answer(self, limit: float) -> tuple[Any, ...]:
        assert self._child is not None
        try:
            message = self._child.channel.receive(limit)
        except EOFError:
            self._child.wait(1.0)
            raise DeviceError(f"the emulators: {self._child.obituary()}") from None
        if message is None:
            raise DeviceError(f"the emulators gave no answer in {limit:g} s")
        if message[0] == "refused":
            raise message[1]
        return message[1:]


class _Host:
    """The child's side."""

    def __init__(self, backing: Callable[[], Rig], fronts: Fronts, period: float) -> None:
        self._backing, self._fronts, self._period = backing, fronts, period
        self.now = 0.0
        #: When the backing world started, on the emulators' clock.
        self.started_at: float | None = None
        self._on_time_at = self._longest_stall = self._skipped = 0.0
        self._planned: list[tuple[float, str, Misbehaviour | None]] = []

    def __call__(self, channel: Channel, slot: Slot) -> None:
        with ExitStack() as cleanup:
            try:
                rig = self._backing()
                for _, device in rig.devices():
                    device.connect()
                emulators = self._fronts(self._retimed(rig))
            except WholebodyError as error:
                channel.send("refused", error)
                return
            for emulator in emulators.values():
                cleanup.callback(emulator.close)
            assert rig.witness is not None
            compile_kernels(rig, emulators)
            gc.collect()
            gc.freeze()
            settings = {port: emulator.settings for port, emulator in emulators.items()}
            notes = {port: emulator.note for port, emulator in emulators.items() if emulator.note}
            channel.send("done", settings, notes, rig.witness.truth())
            self._run(rig, emulators, channel, slot)

    def _run(self, rig: Rig, emulators: Mapping[str, Emulator[Any]], channel: Channel, slot: Slot) -> None:
        assert rig.witness is not None
        origin, rest = time.monotonic(), None
        while True:
            if (spare := origin + self.now + self._period - time.monotonic()) > 0:
                time.sleep(spare)
            self._advance(time.monotonic() - origin)
            if self.started_at is not None:
                rig.clock.wait_until(self.now - self.started_at)
            while self._planned and self._planned[0][0] <= rig.clock.now():
                _, port, kind = self._planned.pop(0)
                emulators[port].misbehave(kind)
            for emulator in dict.fromkeys(emulators.values()):  # One may serve two ports.
                emulator.poll(self.now)
            truth = rig.witness.truth()
            slot.put(
                (truth.q.tobytes(), truth.tool.tobytes(), truth.signals, self._longest_stall, self._skipped)
            )
            try:
                if not self._obey(channel, emulators, rig.witness):
                    return
            except EOFError:
                rest = rest or _Rest(self.now, truth)
                if rest.reached(self.now, truth):
                    return

    def _advance(self, wall: float) -> None:
        """Catch up with the wall clock in bounded steps. If the lag persists, skip time so the devices keep their
        rates.
        """
        behind = wall - self.now
        if self.started_at is not None:
            self._longest_stall = max(self._longest_stall, behind - self._period)
        if behind < _MOST_LAG:
            self._on_time_at = self.now
        elif self.now - self._on_time_at > _LAG_PATIENCE or self.started_at is None:
            skip = _on_the_beat(behind - _LONGEST_STRIDE)
            self.now, behind = self.now + skip, behind - skip
            if self.started_at is not None:
                self.started_at += skip
                self._skipped += skip
        self.now += self._period * max(1, int(min(behind, _LONGEST_STRIDE) / self._period))

    def _obey(self, channel: Channel, emulators: Mapping[str, Emulator[Any]], witness: Witness) -> bool:
        match channel.receive():
            case ("start",):
                self.started_at = _on_the_beat(self.now)
            case ("misbehave", at, port, kind):
                if port in emulators and (kind is None or kind in emulators[port].misbehaviours):
                    self._planned = sorted([*self._planned, (at, port, kind)], key=lambda plan: plan[0])
                    channel.send("done")
                else:
                    channel.send("refused", InputError(f"No emulator on the {port} port can be {kind}."))
            case ("equip", touch):
                witness.equip(touch)
            case ("end",):
                return False
        return True

    def _retimed(self, rig: Rig) -> Rig:
        ports: dict[str, Any] = {
            port: _Retimed(device, self) for port, device in rig.devices() if not port.startswith("laser")
        }
        lasers: Any = tuple(_Retimed(laser, self) for laser in rig.lasers)
        return evolve(rig, **ports, lasers=lasers)


class _Retimed:
    """A backing port whose samples are stamped on the emulators' clock, and keep coming before the start."""

    def __init__(self, device: Any, host: _Host) -> None:
        self._device, self._host = device, host
        self._sample: Any = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._device, name)

    def read(self) -> Any:
        source, now, start = self._device.read(), self._host.now, self._host.started_at
        if source is None:
            return None
        stamp = source.time + (_on_the_beat(now) if start is None else start)
        if self._sample is None or stamp > self._sample.time:
            self._sample = evolve(source, time=stamp)
        return self._sample


def _on_the_beat(time: float) -> float:
    """Round down to the sample period, so that frames keep their phase across the start, as on a device."""
    return math.floor(time / _HELD_PERIOD + 1e-6) * _HELD_PERIOD


class _Rest:
    """Detects that the robot has stopped after the parent died, when only the devices' watchdogs can stop it."""

    def __init__(self, now: float, truth: Truth) -> None:
        self._began = self._moved_at = now
        self._q = truth.q

    def reached(self, now: float, truth: Truth) -> bool:
        if np.abs(truth.q - self._q).max() > _REST_DISTANCE:
            self._moved_at, self._q = now, truth.q
        return now - self._moved_at > _REST_TIME or now - self._began > _LONGEST_ORPHANHOOD
