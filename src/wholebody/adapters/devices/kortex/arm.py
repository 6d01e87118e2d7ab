"""The arm port of a Kinova Gen3."""

import time
from functools import partial

import numpy as np

from wholebody.adapters.devices.kortex import vendor
from wholebody.adapters.devices.kortex.link import GuardLink, KortexLink
from wholebody.adapters.devices.kortex.settings import KortexSettings
from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, CommandMode

_JOINT_COUNTS = (6, 7)


class KortexArm:
    """Takes velocities. The arm has no watchdog, so two processes each stop it when commands go stale.

    The second, the guard, is there for when the first crashes or hangs. Nothing can stop an arm that
    cannot be reached.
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
            DriveProcess[ArmSample], timeout=settings.timeout, modes=self.modes, python=settings.python
        )
        self._driver = process(partial(KortexLink, settings, centres=centres.tolist()))
        self._guard = process(partial(GuardLink, settings))
        self._settings, self.timeout = settings, settings.timeout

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
        try:
            self._driver.connect()
            self._guard.connect()
        except BaseException:
            self.close()
            raise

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
        self._guard.arm(mode)
        self._driver.arm(mode)

    def command(self, values: Vector) -> None:
        self._driver.command(values)
        self._guard.command(values)

    def stop(self) -> None:
        self._driver.stop()
        self._guard.stop()

    def close(self) -> None:
        self.stop()
        try:
            self._driver.close()
        finally:
            self._guard.close()
