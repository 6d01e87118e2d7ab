"""Runs missions one after another from a script, with one connection, one arming and one recording."""

import os
import signal
import sys
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Any, Self, Unpack

import structlog
from numpy.typing import ArrayLike

from wholebody.adapters.system.terminal import configure_logs
from wholebody.application.tick import Fault, Outcome
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.world.scene import Scene
from wholebody.entrypoints.python import keywords
from wholebody.entrypoints.python.arguments import (
    flag_of,
    plain,
    pose_numbers,
    seconds_of,
    seed_of,
    settings_of,
    spelt_out,
    text_of,
    twist_numbers,
)
from wholebody.entrypoints.python.outcomes import Missed, Result, Stopped, result_of
from wholebody.entrypoints.python.refusals import naming_keywords
from wholebody.entrypoints.wiring.arming import ask_to_arm, require_someone_to_ask
from wholebody.entrypoints.wiring.inputs.request import Request
from wholebody.entrypoints.wiring.interrupts import on_signals
from wholebody.entrypoints.wiring.jobs.backend import SCRIPT, Backend, Launch
from wholebody.entrypoints.wiring.jobs.local import LocalJob
from wholebody.entrypoints.wiring.jobs.remote import RemoteJob
from wholebody.entrypoints.wiring.jobs.setups import JobSetups
from wholebody.entrypoints.wiring.session import signalled
from wholebody.entrypoints.wiring.setup import JOB

Name = str | PathLike[str]


class Job:
    """Connects and arms the robot, which then holds still between calls. Use it in a `with`, or call `close`.

    The arguments are the command line's options, and `settings` takes the keys of `--set`. A mission's keyword
    arguments are the keys of its section of settings. It returns once the robot is at rest, with its `outcome`,
    `reason` and `metrics`. Otherwise it raises `InputError` before it has moved, `Missed`, or `Stopped`.
    """

    @naming_keywords()
    def __init__(
        self,
        robot: Name | None = None,
        *,
        on: Name = "sim",
        scenario: Name | None = None,
        scene: Name | Scene | None = None,
        out: Name | None = None,
        seed: int = 0,
        emulate: bool = False,
        calibration: Name | None = None,
        resolver: str | None = None,
        settings: Mapping[str, Any] | None = None,
        view: bool = False,
        yes: bool = False,
    ) -> None:
        if not structlog.is_configured():
            configure_logs()  # Left alone, it would print among the script's own output.
        calibration, folder = text_of(calibration, "calibration", "a file"), text_of(out, "out", "a folder")
        self._setups: JobSetups = JobSetups(
            Request(
                mission=JOB,
                robot=text_of(robot, "robot", "a built-in robot's name or a robot file"),
                on=text_of(on, "on", "sim, rough, ideal or a rig file") or "sim",
                scenario=text_of(scenario, "scenario", "a built-in scenario's name or a file"),
                scene=scene if isinstance(scene, Scene) else text_of(scene, "scene", "a scene or its file"),
                seed=seed_of(seed),
                emulate=flag_of(emulate, "emulate"),
                calibration=None if calibration is None else Path(calibration),
                resolver=text_of(resolver, "resolver", "a resolver's name"),
                options=settings_of(settings),
            )
        )
        setup = self._setups.setup
        for warning in setup.robot.warnings:
            structlog.get_logger().warning(warning, robot=setup.robot.name)
        if asks := not flag_of(yes, "yes") and setup.on == "devices":
            require_someone_to_ask(setup, remedy="yes=True")
        launch = Launch(setup=setup, out=None if folder is None else Path(folder), view=flag_of(view, "view"))
        self._backend: Backend
        if setup.rig is None:
            self._backend = LocalJob(launch)
        else:
            self._backend = RemoteJob(launch, confirm=partial(ask_to_arm, setup) if asks else None)
        #: The settings of the servo that was last begun, until another mission is.
        self._servoing: dict[str, Any] | None = None
        #: What the job was stopped with, once the script has been told.
        self._stop: Result | None = None
        self._open: bool = True
        self._backend.start()
        weakref.finalize(self, _close_forgotten, self._backend, os.getpid())
        with self._call():
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None or (isinstance(error, SystemExit) and not error.code):
            self.close()
        elif self._open:
            with self._signals_deferred():
                self._open = False
                summary = self._backend.close(_fault_of(error))
            if "unconfirmed_stops" in summary:
                error.add_note(summary["reason"])

    def close(self) -> None:
        """Come to rest, disarm, and write the summary and the report. Raises `Stopped` for a fault not yet raised."""
        if self._open:
            with self._signals_deferred():
                self._shut()
            if self._stop is not None:
                raise Stopped(self._stop)

    @property
    def time(self) -> float:
        """Seconds since the job's first tick, as in the export's `t`."""
        return self._backend.status().time

    @property
    def q(self) -> Vector:
        """The estimated configuration: x, y, yaw, and then the joints."""
        return self._backend.status().q.copy()

    @property
    def tool_pose(self) -> Matrix:
        """The tool's estimated 4×4 pose in the world."""
        return self._backend.status().tool.copy()

    @property
    def wrench(self) -> Vector | None:
        """The world's force and moment on the tool, in world axes at the tool point. None without a sensor."""
        wrench = self._backend.status().wrench
        return None if wrench is None else wrench.copy()

    @spelt_out
    def reach(self, to: ArrayLike | None = None, **settings: Unpack[keywords.ReachKeys]) -> Result:
        """Plan a route and follow it, `to` a 4×4 pose, x, y, z with or without a quaternion, or `home=True`."""
        if to is not None and settings.get("home"):
            raise InputError("job.reach takes one goal. Give a target or home=True.")
        target = {} if to is None else {"to": pose_numbers(to, "job.reach: reach.to"), "home": False}
        return self._perform("reach", {**settings, **target})

    @spelt_out
    def track(self, path: Name | None = None, **settings: Unpack[keywords.TrackKeys]) -> Result:
        """Follow a named path or a waypoint file with the tool."""
        return self._perform("track", settings if path is None else {**settings, "path": path})

    @spelt_out
    def brush(self, **settings: Unpack[keywords.BrushKeys]) -> Result:
        """Find the surface ahead of the tool, brush it at constant force, and back off."""
        return self._perform("brush", settings)

    @spelt_out
    def push(self, **settings: Unpack[keywords.PushKeys]) -> Result:
        """Push the object ahead of the tool to a goal, by touch alone."""
        return self._perform("push", settings)

    @spelt_out
    def guide(self, **settings: Unpack[keywords.GuideKeys]) -> Result:
        """Follow a person's hand."""
        return self._perform("guide", settings)

    @spelt_out
    def reconfigure(self, **settings: Unpack[keywords.ReconfigureKeys]) -> Result:
        """Take the posture that exerts the most force in one direction."""
        return self._perform("reconfigure", settings)

    @spelt_out
    def calibrate(self, **settings: Unpack[keywords.CalibrateKeys]) -> Result:
        """Identify the payload and the force sensor's bias, use them from now on, and write calibration.toml."""
        return self._perform("calibrate", settings)

    @spelt_out
    @naming_keywords()
    def servo(
        self, target: ArrayLike | None = None, *, twist: ArrayLike | None = None,
        **settings: Unpack[keywords.ServoKeys],
    ) -> None:  # fmt: skip
        """Head for a `target` like that of `reach`, or move at a `twist` (m/s, then rad/s). Returns at once.

        Call it at 5 Hz or more: after 0.25 s without a call, the robot comes to rest.
        """
        if (target is None) == (twist is None):
            raise InputError("job.servo takes either a target or a twist.")
        pose = None if target is None else pose_numbers(target, "job.servo: target")
        speeds = None if twist is None else twist_numbers(twist, "job.servo: twist")
        with self._call():
            given, status = plain(settings), self._backend.status()
            if given != self._servoing or not status.busy:
                setup, self._servoing = self._setups.step("servo", given, status.q), None
                self._backend.begin(setup)
                self._servoing = given
            self._backend.aim(pose=pose, twist=speeds)

    def wait(self, seconds: float) -> None:
        """Let time pass, while the robot holds still or follows `servo`."""
        seconds = seconds_of(seconds)
        with self._call():
            self._backend.wait(seconds)

    @naming_keywords()
    def _perform(self, mission: str, arguments: Mapping[str, Any]) -> Result:
        self._require_open()
        setup = self._setups.step(mission, plain(arguments), self._backend.status().q)
        with self._call():
            self._servoing = None
            step = self._backend.perform(setup)
            if step is None or self._backend.status().over:
                self._shut(step)
        assert step is not None
        if step["outcome"] == Outcome.MISSED:
            raise Missed(result_of(step))
        return result_of(step)

    def _require_open(self) -> None:
        if self._stop is not None:
            raise Stopped(self._stop)
        if not self._open:
            raise InputError("This job is closed. Start another.")

    @contextmanager
    def _call(self) -> Iterator[None]:
        """Around all that may move the robot. Raises `Stopped` if the job has ended by the time that it is done."""
        self._require_open()
        with self._signals_deferred():
            yield
            if self._open and self._backend.status().over:
                self._shut()
        self._require_open()

    @contextmanager
    def _signals_deferred(self) -> Iterator[None]:
        """A signal first stops the robot and stores the run. Then it does what it would have, as by raising
        `KeyboardInterrupt`.
        """
        numbers: list[int] = []

        def stop(number: int) -> None:
            numbers.append(number)
            self._backend.on_signal(number)

        try:
            with on_signals(stop):
                try:
                    yield
                finally:
                    if numbers and self._open:
                        self._shut(fault=signalled(numbers[0]))
        finally:
            if numbers:
                signal.raise_signal(numbers[0])

    def _shut(self, step: Mapping[str, Any] | None = None, *, fault: Fault | None = None) -> None:
        """`step` is the mission that was running, whose metrics a `Stopped` should carry."""
        self._open = False
        summary = self._backend.close(fault)
        if summary["outcome"] == Outcome.STOPPED:
            self._stop = result_of(summary | {"metrics": (step or summary)["metrics"]})


def _fault_of(error: BaseException) -> Fault | None:
    """A `Missed` that the script let pass is the job's outcome already."""
    if isinstance(error, KeyboardInterrupt):
        return signalled(signal.SIGINT)
    return None if isinstance(error, Missed) else Fault(SCRIPT, f"{type(error).__name__}: {error}")


def _close_forgotten(backend: Backend, owner: int) -> None:
    """For a job that was dropped or outlived its script. A forked copy of the script must leave it alone."""
    if os.getpid() == owner:
        died = not hasattr(sys, "ps1") and (error := getattr(sys, "last_value", None))
        backend.close(_fault_of(error) if died and error else None)
