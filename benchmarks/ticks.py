"""Times whole ticks of the real loop: observation in, command out, recording included."""

import gc
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from attrs import evolve

from wholebody.adapters.recording.recorder import Recorder
from wholebody.adapters.system.wall_clock import WallClock
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.application.tick import Tick
from wholebody.domain.core.kernel import compile_kernels
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.header import header_of
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup


def aisle(count: int) -> str:
    """A scene along `slalom`: shelves and pillars on both sides, within 0.7 m of the base, and lamps overhead."""
    kinds = (
        "[[box]]\nsize = [0.5, 0.4, 1.6]\nposition = [{x}, {y}, 0.8]",
        "[[cylinder]]\nradius = 0.2\nlength = 2.0\nposition = [{x}, {y}, 1.0]",
        "[[box]]\nsize = [0.5, 0.5, 0.04]\nposition = [{x}, {y}, 0.74]",
        "[[sphere]]\nradius = 0.15\nposition = [{x}, 0, 2.0]",
        "[[box]]\nsize = [0.4, 0.4, 0.4]\nposition = [{x}, {y}, 0.2]",
    )
    solids = (kinds[k % len(kinds)].format(x=6 * k / count - 0.5, y=1.3 * (-1) ** k) for k in range(count))
    return "\n\n".join(["format = 1", *solids])


@contextmanager
def recorded_loop(request: Request, refit=lambda rig: rig, *, wait: bool = True):
    assembly = Assembly(make_setup(request), refit=refit)
    with assembly.rig() as rig, tempfile.TemporaryDirectory() as folder:
        timeouts = {name: device.timeout for name, device in rig.devices()}
        controller = assembly.controller(timeouts)
        compile_kernels(controller, rig)  # As before any loop against the wall clock.
        header = header_of(assembly.setup, assembly.brief, timeouts)
        with Recorder(Path(folder) / "run.mcap", header, wait=wait) as recorder:
            yield rig, controller, recorder


@contextmanager
def replayed_ticks(request: Request):
    """A step that takes tick k from its observation to the end of its recording, and the number of ticks.

    The observations are those of a simulated run, whose world's time is thus left out.
    """
    observations = []

    class Keeper:
        def on_tick(self, tick):
            observations.append(tick.observation)

    with recorded_loop(request) as (rig, controller, _):
        ending = ControlLoop(rig, controller).run([Keeper()])
    assert ending.outcome == "completed", ending.reason
    with recorded_loop(request, wait=False) as (_, controller, recorder):
        yield (
            lambda k: recorder.on_tick(Tick(observations[k], controller.tick(observations[k]), None)),
            len(observations),
        )


class _RealTime:
    """Holds the fakes to the wall clock, and notes when each tick begins and how late that is."""

    def __init__(self, world) -> None:
        self._world, self._wall, self._origin = world, WallClock(), None
        self.lateness: list[float] = []

    def now(self) -> float:
        return self._world.now()

    def wait_until(self, until: float) -> None:
        self._world.wait_until(until)
        if self._origin is None:
            self._origin = self._wall.now()
        self._wall.wait_until(self._origin + until)
        self.lateness.append(self._wall.now() - self._origin - until)


class _NoWorld:
    def wait_until(self, until: float) -> None:
        pass


def lateness(rate: float, duration: float) -> tuple[np.ndarray, np.ndarray, int]:
    """Microseconds by which ticks began late, for the loop and for an empty one, and collections while armed."""
    settings = (
        f"control.rate={rate}",
        "path=wave",
        "relative=true",
        f"duration={duration}",
        "wave.sine=0.2,0.2,0.1",
    )
    request = Request(mission="track", on="ideal", assignments=(*settings, "tolerance=1"))
    collections = []

    def note(phase, _):
        if phase == "start" and clock.lateness and not controller.finished:
            collections.append(phase)

    with recorded_loop(request, lambda rig: evolve(rig, clock=_RealTime(rig.clock)), wait=False) as (
        rig,
        controller,
        recorder,
    ):
        clock = rig.clock
        gc.callbacks.append(note)
        ControlLoop(rig, controller).run([recorder])
        gc.callbacks.remove(note)
    empty = _RealTime(_NoWorld())
    for tick in range(1, len(clock.lateness) + 1):
        empty.wait_until(tick / rate)
    return np.array(clock.lateness) * 1e6, np.array(empty.lateness) * 1e6, len(collections)
