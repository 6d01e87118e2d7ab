"""The base port, the arm port or both, of one CAN bus."""

from functools import partial
from typing import Any

import numpy as np

from wholebody.adapters.devices.can import cia402, odrive
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.adapters.devices.can.link import CanLink
from wholebody.adapters.devices.can.settings import Cia402Settings, OdriveSettings
from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.adapters.devices.process.stopping import stopping_time
from wholebody.adapters.system.extras import require
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import ArmSample, CommandMode

_MOST_LOAD = 0.95
_TORQUE_CAP = (
    "Under torque control, an ODrive caps its torque at (vel_limit − speed) × vel_gain unless "
    "enable_torque_mode_vel_limit is off, and that cannot be read from here. Turn it off on every axis."
)


class CanDrives(DriveProcess[Any]):
    """The base port if the bus has wheels, else the arm port. If it has both, `joints` is the arm port.

    The bus cycles at the robot's rate. `bus_load` is the worst-case fraction of the bitrate that this uses.
    """

    def __init__(self, settings: Cia402Settings | OdriveSettings, robot: Robot) -> None:
        interfaces, rate = require("can", extra="can").VALID_INTERFACES, robot.description.rate
        if settings.interface not in interfaces:
            raise InputError(unknown_name("interface", settings.interface, interfaces))
        if isinstance(settings, Cia402Settings):
            require("canopen", extra="can")
            self.bus_load = cia402.bits_a_second(settings, rate) / settings.bitrate
        else:
            self.bus_load = odrive.bits_a_second(settings, rate) / settings.bitrate
        drivetrain = Drivetrain(settings, robot)
        if self.bus_load > _MOST_LOAD:
            raise InputError(
                f"{len(settings.motors)} motors at {rate:g} Hz would load {settings.channel} to {self.bus_load:.0%}. "
                "Lower control.rate, raise the bitrate, or use a second bus."
            )
        driven = slice(0 if settings.wheels else 3, None if settings.joints else 3)
        super().__init__(
            partial(CanLink, settings, drivetrain),
            timeout=settings.timeout,
            stopping_time=stopping_time(robot.max_speed[driven], robot.max_acceleration[driven]),
            modes=drivetrain.modes,
        )
        self._may_cap_torque = isinstance(settings, OdriveSettings) and CommandMode.TORQUE in self.modes
        self.joints = SharedJoints(self) if settings.wheels and settings.joints else None
        self._base_values: Vector | None = None
        self._armed: CommandMode | None = None

    def cautions(self, mode: CommandMode | None) -> list[str]:
        capped = self._may_cap_torque and mode is not CommandMode.VELOCITY
        return super().cautions(mode) + [_TORQUE_CAP] * capped

    def arm(self, mode: CommandMode) -> None:
        if mode is not self._armed:
            super().arm(mode)
            self._armed = mode

    def command(self, values: Vector) -> None:
        if self.joints is None:
            super().command(values)
        else:
            self._base_values = values

    def command_joints(self, values: Vector) -> None:
        """Send the joints' command together with this tick's base command, so that both go out in one cycle."""
        base, self._base_values = self._base_values, None
        if base is not None:
            super().command(np.concatenate([base, values]))

    def stop(self) -> None:
        self._armed = self._base_values = None
        super().stop()

    def close(self) -> None:
        self._armed = self._base_values = None
        super().close()


class SharedJoints:
    """An arm on its base's bus. The two are armed, stopped and closed together."""

    def __init__(self, bus: CanDrives) -> None:
        self._bus, self.timeout, self.modes = bus, bus.timeout, bus.modes
        self.connect, self.close = bus.connect, bus.close
        self.arm, self.command, self.stop = bus.arm, bus.command_joints, bus.stop

    @property
    def pids(self) -> tuple[int, ...]:
        return self._bus.pids

    def read(self) -> ArmSample | None:
        samples = self._bus.read_all()
        return samples[1] if samples else None
