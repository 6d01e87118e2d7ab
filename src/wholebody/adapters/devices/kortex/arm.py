"""The arm port of a Kinova Gen3."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from secrets import token_hex
from tempfile import gettempdir

import numpy as np

from wholebody.adapters.devices.kortex import vendor
from wholebody.adapters.devices.kortex.guard import GuardLink
from wholebody.adapters.devices.kortex.link import KortexLink
from wholebody.adapters.devices.kortex.settings import KortexSettings
from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.adapters.devices.process.stopping import stopping_time
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, CommandMode

_JOINT_COUNTS = (6, 7)
_NO_WATCHDOG = (
    "A Gen3 has no watchdog. If its cable is cut or this computer fails, it keeps its last speed until you press its "
    "emergency stop."
)


class KortexArm:
    """Takes velocities. The arm has no watchdog, so two processes each stop it when commands go stale.

    The second, the guard, is there for when the first crashes or hangs, and it confirms every stop. Nothing
    can stop an arm that cannot be reached.
    """

    modes = frozenset({CommandMode.VELOCITY})

    def __init__(self, settings: KortexSettings, robot: Robot) -> None:
        if len(robot.joints) not in _JOINT_COUNTS or not robot.revolute.all():
            raise InputError(
                f"a Gen3 has 6 or 7 revolute joints, but {robot.name} has: {', '.join(robot.joint_names)}."
            )
        bounded = np.isfinite(robot.lower) & np.isfinite(robot.upper)
        centres = robot.home[3:]
        centres[bounded] = (robot.lower[bounded] + robot.upper[bounded]) / 2
        process = partial(
            DriveProcess[ArmSample],
            timeout=settings.timeout,
            stopping_time=stopping_time(robot.max_speed[3:], robot.max_acceleration[3:]),
            modes=self.modes,
            python=settings.python,
        )
        # The two processes meet at this socket, in a private folder that exists only while they connect.
        self._meeting = Path(gettempdir(), f"wholebody-{token_hex(8)}", "guard")
        driver = partial(
            KortexLink,
            settings,
            centres=centres.tolist(),
            speeds=robot.max_speed[3:].tolist(),
            accelerations=robot.max_acceleration[3:].tolist(),
            guard=str(self._meeting),
        )
        self._driver = process(driver)
        self._guard = process(partial(GuardLink, settings, centres=centres.tolist(), path=str(self._meeting)))
        self._settings, self.timeout = settings, settings.timeout
        self.on_unconfirmed_stop: Callable[[str], None] = lambda cause: None

    def cautions(self, mode: CommandMode | None) -> list[str]:
        return [_NO_WATCHDOG, *self._driver.cautions(mode)]

    @property
    def pids(self) -> tuple[int, ...]:
        """The process that drives the arm, without the guard."""
        return self._driver.pids

    def connect(self) -> None:
        settings = self._settings
        if settings.client == vendor.__name__ and not vendor.is_installed(settings.python):
            raise InputError(
                f"arm: {settings.python or 'this interpreter'} has no kortex_api. Install Kinova's wheel as "
                "docs/devices.md shows, and name its interpreter in the key `python` of [arm]."
            )
        self._meeting.parent.mkdir(mode=0o700)
        try:
            self._guard.connect()
            self._driver.connect()
        except BaseException:
            self.close()
            raise
        finally:
            self._meeting.unlink(missing_ok=True)
            self._meeting.parent.rmdir()

    def read(self) -> ArmSample | None:
        try:
            sample = self._driver.read()
            self._guard.read()
        except DeviceError:
            self.stop()
            raise
        if sample is not None and time.monotonic() - sample.time > self.timeout:
            self._guard.stop()  # If the driver hangs, no braking command would reach the arm.
        return sample

    def arm(self, mode: CommandMode) -> None:
        self._driver.arm(mode)  # First, so that the guard never fights a program that has the arm.
        self._guard.arm(mode)

    def command(self, values: Vector) -> None:
        self._driver.command(values)
        self._guard.command(values)

    def stop(self) -> None:
        self._driver.stop()
        self._guard.stop()

    def close(self) -> None:
        self.stop()
        self._guard.on_unconfirmed_stop = self.on_unconfirmed_stop
        try:
            self._guard.close()
        finally:
            self._driver.close()
