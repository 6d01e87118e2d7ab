"""The control loop: reads the ports, steps the controller, commands the drives and notifies the listeners."""

import gc
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import structlog

from wholebody.application.loop.controller import Controller
from wholebody.application.ports import Listener, Rig, Sensor
from wholebody.application.tick import Ending, Fault, Observation, Order, Tick, stopped_by
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.sensing.samples import CommandMode

FIRST_SAMPLE_TIME = 5.0  # s
_TARGET = "target"

log = structlog.get_logger()


class ControlLoop:
    """Runs one controller on one rig, once.

    `confirm` is called after connecting and before arming, and raises `InputError` to decline.
    """

    def __init__(
        self, rig: Rig, controller: Controller, *, confirm: Callable[[], None] = lambda: None
    ) -> None:
        self._rig, self._controller = rig, controller
        self._listeners: Sequence[Listener] = ()
        self._devices: dict[str, Sensor[Any]] = dict(rig.devices())
        if rig.target is not None:
            self._devices[_TARGET] = rig.target
        self._lasers = [f"laser{index}" for index in range(len(rig.lasers))]
        self._confirm = confirm
        self._interruptions: list[Fault] = []
        self._orders: deque[Order] = deque()
        #: Set once the devices are closed.
        self.ending: Ending | None = None
        for name, drive in (("base", rig.base), ("arm", rig.arm)):
            if controller.mode not in drive.modes:
                raise InputError(
                    f"The resolver commands {controller.mode}, which the {name}'s device does not take. "
                    "Choose another resolver, or a rig whose drives do."
                )

    def interrupt(self, fault: Fault) -> None:
        """Request a controlled stop. Safe to call from a signal handler or another thread."""
        self._interruptions.append(fault)

    def order(self, order: Order) -> None:
        """Put it in the next tick's observation. Safe to call from another thread."""
        self._orders.append(order)

    def run(self, listeners: Sequence[Listener]) -> Ending:
        """All the `ticks`."""
        with no_collection():
            deque(self.ticks(listeners), maxlen=0)
        assert self.ending is not None
        return self.ending

    def ticks(self, listeners: Sequence[Listener]) -> Generator[None, None, None]:
        """Connect, confirm, arm and tick, with a yield after each tick but the last.

        On every exit path both drives are stopped and every device is closed.
        """
        self._listeners = listeners
        with ExitStack() as cleanup:
            for device in self._devices.values():
                cleanup.callback(device.close)
            cleanup.callback(self._rig.arm.stop)
            cleanup.callback(self._rig.base.stop)
            if (fault := self._connect()) is None:
                if (samples := self._read()[0])["arm"] is not None:
                    self._controller.check_start(samples["arm"], samples.get("mocap"))
                self._confirm()
                fault = yield from self._tick_until_finished()
        self.ending = stopped_by(fault) if fault else self._controller.ending
        if self._controller.failure is not None:
            log.debug("the controller raised", exc_info=self._controller.failure)

    def _connect(self) -> Fault | None:
        for name, device in self._devices.items():
            if self._interruptions:
                return self._interruptions[0]
            try:
                device.connect()
            except DeviceError as error:
                return Fault(name, f"cannot connect: {error}")
        return self._await_fresh_samples()

    def _await_fresh_samples(self) -> Fault | None:
        clock, dt = self._rig.clock, self._controller.dt
        deadline = clock.now() + FIRST_SAMPLE_TIME
        while True:
            samples, faults = self._read()
            now = clock.now()
            silent = [
                name
                for name, sample in samples.items()
                if name != _TARGET
                and (sample is None or now + dt - sample.time > self._devices[name].timeout)
            ]
            if faults:
                return faults[0]
            if not silent:
                return None
            if now > deadline:
                return Fault(silent[0], f"connected, but no data came in {FIRST_SAMPLE_TIME:g} s")
            clock.wait_until(now + dt)

    def _arm(self) -> Fault | None:
        if self._interruptions:
            return self._interruptions[0]
        for name, drive in (("base", self._rig.base), ("arm", self._rig.arm)):
            try:
                drive.arm(self._controller.mode)
            except DeviceError as error:
                return Fault(name, f"cannot arm: {error}")
        log.info("armed", mode=str(self._controller.mode))
        return self._await_fresh_samples()

    def _tick_until_finished(self) -> Generator[None, None, Fault | None]:
        rig, controller, armed = self._rig, self._controller, False
        origin, ticks, touch, asked = rig.clock.now(), 0, None, None
        while True:
            if not armed and controller.ready:
                if fault := self._arm():
                    return fault
                armed, origin, ticks = True, rig.clock.now(), 0
            observation = self._observe()
            decision = controller.tick(observation)
            # Under torque control the drives' own stop ends the run: a last command of zero torque would drop the arm.
            if armed and not (controller.finished and controller.mode is CommandMode.TORQUE):
                rig.base.command(decision.command.base)
                rig.arm.command(decision.command.arm)
            if rig.router is not None and (query := controller.mission.query) not in (None, asked):
                rig.router.ask(asked := query)
            if rig.witness is not None and controller.mission.touch is not touch:
                rig.witness.equip(touch := controller.mission.touch)
            self._tell(Tick(observation, decision, rig.witness.truth() if rig.witness else None))
            if controller.finished:
                return None
            yield
            ticks += 1
            # Missed ticks are dropped: a burst of them would break the acceleration limits.
            if (now := rig.clock.now()) > origin + ticks * controller.dt:
                origin, ticks = now, 0
            rig.clock.wait_until(origin + ticks * controller.dt)

    def _read(self) -> tuple[dict[str, Any], list[Fault]]:
        samples: dict[str, Any] = {}
        faults = self._interruptions[:1]
        for name, device in self._devices.items():
            try:
                samples[name] = device.read()
            except Exception as error:  # Whatever an adapter throws, the other drive must still brake.
                samples[name] = None
                faults.append(Fault(name, str(error) if isinstance(error, DeviceError) else repr(error)))
        return samples, faults

    def _observe(self) -> Observation:
        samples, faults = self._read()
        return Observation(
            time=self._rig.clock.now(),
            base=samples["base"],
            arm=samples["arm"],
            wrench=samples.get("wrench"),
            mocap=samples.get("mocap"),
            scans=tuple(map(samples.__getitem__, self._lasers)),
            operator=samples.get("operator"),
            target=samples.get(_TARGET),
            order=self._orders.popleft() if self._orders else None,
            answer=None if self._rig.router is None else self._rig.router.answer(),
            faults=tuple(faults),
        )

    def _tell(self, tick: Tick) -> None:
        for listener in self._listeners:
            try:
                listener.on_tick(tick)
            except Exception as error:
                self._listeners = [other for other in self._listeners if other is not listener]
                self.interrupt(Fault(type(listener).__name__.lower(), str(error)))


@contextmanager
def no_collection() -> Iterator[None]:
    """Disable garbage collection, which can outlast a tick. Ticks make no reference cycles, so memory stays flat."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
