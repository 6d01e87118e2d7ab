"""One device under test, with a virtual world behind it whose truth the tests can see."""

import threading
import time
from contextlib import ExitStack

import numpy as np
from attrs import evolve

from wholebody.adapters.simulation.exact.velocity_plant import ExactPlant
from wholebody.adapters.simulation.props.posts import Posts, PostsSettings
from wholebody.adapters.simulation.virtual.faults import FaultSettings, with_fault
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.adapters.simulation.virtual.script import ScriptedOperator, ScriptSettings
from wholebody.adapters.simulation.virtual.world import VirtualWorld
from wholebody.application.safety.health import Health
from wholebody.application.tick import Fault, Observation
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.kernel import compile_kernels
from wholebody.domain.core.settings import Settings
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.entrypoints.wiring.names.drivers import DRIVERS
from wholebody.entrypoints.wiring.virtual import simulated_plant

DT = 0.008  # s between a test's ticks
START = (0.4, -0.3, 2.9)  # so that a short turn passes π
POST, POST_RADIUS = (1.5, 1.0), 0.2  # m, from where the base starts
PATIENT_TIMEOUT = 0.5  # s
_STEP = 0.002  # s between an emulator's polls
_STALL = 0.02  # s
_FIRST_SAMPLE_TIME = 5.0  # s


def port_of(rig, port):
    return rig.lasers[0] if port == "laser" else getattr(rig, port)


class Bench:
    """The fakes or the simulator: `device` is the virtual one itself, on the world's clock."""

    #: Whether the machine held the test up for so long that a failure says nothing.
    stalled = False

    def __init__(self, provider, *, physics, mode=CommandMode.VELOCITY, script=(), patient=True):
        self.provider, self.port, self.mode = provider, provider.port, mode
        self.name = "laser0" if self.port == "laser" else self.port
        self.robot = robot = Robot(provider.robot())
        self._cleanup, self._patient = ExitStack(), patient
        flaws = SimSettings(force_bias=0, moment_bias=0, base_slip=0)
        flaws = flaws if physics else flaws.flawless()
        start = np.array([*START, *robot.home[3:]])
        posts = (
            [Posts(Settings(PostsSettings(at=(POST,), radius=POST_RADIUS)))] if self.port == "laser" else []
        )
        plant = None
        if physics or posts:
            plant = simulated_plant(mode)(robot, start, _STEP, flaws, posts, np.random.default_rng(0))
        if not physics and mode is CommandMode.TORQUE:
            from wholebody.adapters.simulation.exact.torque_plant import ExactTorquePlant

            plant = ExactTorquePlant(robot, start, _STEP)
        elif not physics:
            plant = ExactPlant(robot, start, _STEP, scenery=plant)
        self.world = VirtualWorld(robot, plant, flaws, dt=DT, seed=0)
        operator = ScriptedOperator(ScriptSettings(wait=0.3, steps=script), self.world.now)
        self.rig = evolve(self.world.rig(), operator=operator)
        self.device = port_of(self.rig, self.port)
        self.misbehaviours = set(Misbehaviour)
        for _, device in self.rig.devices():
            if device is not self.device:
                device.connect()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._cleanup:
            self.device.close()

    def now(self):
        return self.world.now()

    def wait(self):
        self.world.wait_until(self.world.now() + DT)

    def truth(self):
        return self.world.truth().q.copy()

    def misbehave(self, kind):
        fault = FaultSettings(device=self.name, kind=kind, time=self.now() + DT / 2)
        self.device = port_of(with_fault(self.rig, fault), self.port)
        self.device.read()

    def connect(self):
        """The first sample."""
        self.device.connect()
        deadline = self.now() + _FIRST_SAMPLE_TIME
        while (sample := self.device.read()) is None:
            assert self.now() < deadline, "no sample came"
            self.wait()
        return sample

    def run(self, duration, command=None):
        """Ticks for `duration`, and returns the sample of each tick."""
        samples, end = [], self.now() + duration
        while self.now() < end - 1e-9:
            if command is not None:
                self.device.command(np.array(command, dtype=float))
            self.wait()
            samples.append(self.device.read())
        return samples

    def watch(self, duration, *, command=None, kind=None, after=0.0):
        """Judges each tick as the loop does. Returns the first fault, and its time since `kind` began."""
        health = Health(self.robot, DT, {self.name: self.device.timeout})
        began = self.now() + after
        while self.now() < began + duration:
            if kind is not None and self.now() >= began:
                self.misbehave(kind)
                kind, began = None, self.now()
            if command is not None:
                self.device.command(np.array(command, dtype=float))
            self.wait()
            try:
                sample = self.device.read()
            except DeviceError as error:
                return Fault(self.name, str(error)), self.now() - began
            ports = {"scans": (sample,)} if self.port == "laser" else {self.port: sample}
            observation = Observation(time=self.now(), **{"base": None, "arm": None} | ports)
            if faults := health.inspect(observation):
                return faults[0], self.now() - began
        return None, None


class EmulatedBench(Bench):
    """An adapter, whose emulator runs on a thread in front of the virtual device, in real time."""

    def __init__(self, provider, **options):
        super().__init__(provider, **options)
        compile_kernels()
        driver = DRIVERS[self.port][provider.device]
        keys = provider.keys | ({"timeout": PATIENT_TIMEOUT} if self._patient else {})
        self.backing = self.device
        self.backing.connect()
        self.emulator = self._emulator(driver.emulator, driver.settings(**keys))
        self._cleanup.callback(self.emulator.close)
        self.misbehaviours = self.emulator.misbehaviours
        self.adapter = driver.adapter(self.emulator.settings, self.robot)
        self._cleanup.callback(self.adapter.close)
        self.device = self.adapter
        #: The cause of each stop that the adapter could not confirm.
        self.unconfirmed = []
        self.adapter.on_unconfirmed_stop = self.unconfirmed.append
        self._lock, self._ending, self._failure = threading.Lock(), threading.Event(), None
        self._held_until = 0.0
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def __exit__(self, *_):
        try:
            self.misbehave(None)  # Or closing would wait for a stop that cannot be confirmed.
            self.device.close()
        finally:
            self._ending.set()
            self._thread.join()
            self._cleanup.close()
        if self._failure is not None:
            raise self._failure

    def now(self):
        return time.monotonic()

    def wait(self):
        before = time.monotonic()
        time.sleep(DT)
        self.stalled |= time.monotonic() - before > DT + _STALL

    def truth(self):
        with self._lock:
            return super().truth()

    def misbehave(self, kind):
        with self._lock:
            self.emulator.misbehave(kind)

    def connect(self):
        sample = super().connect()
        if self.port == "operator":
            with self._lock:
                self.backing.connect()  # The script starts again, however long connecting took.
        self.stalled = False
        return sample

    def hold_up(self, duration):
        """The emulator sends nothing for `duration`, and then carries on."""
        self._held_until = time.monotonic() + duration

    def _emulator(self, kind, settings):
        return kind(settings, self.robot, self.backing)

    def _serve(self):
        origin = before = time.monotonic()
        try:
            while not self._ending.wait(_STEP):
                now = time.monotonic()
                self.stalled |= now - before > _STALL
                before = now
                with self._lock:
                    self.world.wait_until(now - origin)
                    if now >= self._held_until:
                        self.emulator.poll(self.world.now())
        except Exception as error:
            self._failure = error
