"""From a force/torque sensor's reading to the world's wrench on the tool."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.arrays import Matrix, Vector
from wholebody.domain.errors import InputError
from wholebody.domain.geometry import GRAVITY, matrix_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.samples import WrenchSample
from wholebody.domain.settings import Settings, setting
from wholebody.domain.wrench import Wrench


@frozen(kw_only=True)
class WrenchSettings:
    """The wrench pipeline."""

    filter_time: float = setting(0.02, "s", "Time constant of the low-pass filter.", least=0)
    force_dead_band: float = setting(3.0, "N", "Force that a hand must exceed.", least=0)
    moment_dead_band: float = setting(0.3, "N·m", "Moment that a hand must exceed.", least=0)
    max_force: float = setting(150.0, "N", "A greater force stops the robot.", above=0)
    max_moment: float = setting(30.0, "N·m", "A greater moment stops the robot.", above=0)
    zeroing_time: float = setting(
        0.5, "s", "How long the unloaded sensor is averaged before arming.", above=0
    )
    max_residual: float = setting(12.0, "N", "A greater unloaded force refuses a force mission.", above=0)


class WrenchPipeline:
    """Takes off the payload's weight and the bias, moves the rest to the tool point, and filters it."""

    def __init__(self, robot: Robot, dt: float, settings: Settings, *, must_be_unloaded: bool) -> None:
        self._settings, self._must_be_unloaded = settings.of(WrenchSettings), must_be_unloaded
        arm = robot.description.arm
        sensor = matrix_of(arm.sensor)
        self._sensor_in_tool = np.linalg.inv(matrix_of(arm.tool)) @ sensor
        x, y, z, _ = np.linalg.inv(sensor) @ [*arm.payload.centre, 1]
        lever = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        #: The payload's weight in the sensor's frame is this times the world's z in the tool's axes.
        self._weight = (
            -GRAVITY * arm.payload.mass * np.vstack([np.eye(3), lever]) @ self._sensor_in_tool[:3, :3].T
        )
        self._blend = 1 - math.exp(-dt / self._settings.filter_time) if self._settings.filter_time else 1.0
        self._unloaded: list[Vector] = []
        self._zeroing_ticks = math.ceil(self._settings.zeroing_time / dt)
        self._bias = self._filtered = np.zeros(6)
        #: Why the robot must stop, if it must.
        self.overload: str | None = None

    @property
    def zeroed(self) -> bool:
        return len(self._unloaded) >= self._zeroing_ticks

    def process(self, sample: WrenchSample, tool: Matrix) -> Wrench:
        """The filtered wrench, in world axes at the tool point. Zero until the bias is known."""
        reading = sample.wrench if sample.weight_removed else sample.wrench - self._weight @ tool[2, :3]
        if not self.zeroed:
            self._zero(reading)
            return Wrench(self._filtered, "world")
        at_tool = Wrench(reading - self._bias, "sensor").moved(self._sensor_in_tool, "tool")
        wrench = at_tool.turned(tool[:3, :3], "world")
        self._watch(wrench)
        self._filtered = self._filtered + self._blend * (wrench.values - self._filtered)
        return Wrench(self._filtered, "world")

    def _zero(self, reading: Vector) -> None:
        self._unloaded.append(reading)
        if self.zeroed:
            self._bias = np.mean(self._unloaded, axis=0)
            residual = float(np.linalg.norm(self._bias[:3]))
            if self._must_be_unloaded and residual > self._settings.max_residual:
                raise InputError(
                    f"The unloaded force sensor reads {residual:.1f} N, above wrench.max_residual. "
                    "Free the tool, or run `wholebody calibrate`."
                )

    def _watch(self, wrench: Wrench) -> None:
        values, settings = wrench.values.tolist(), self._settings
        if (force := math.hypot(*values[:3])) > settings.max_force:
            self.overload = f"force of {force:.0f} N, above wrench.max_force ({settings.max_force:g} N)"
        elif (moment := math.hypot(*values[3:])) > settings.max_moment:
            self.overload = (
                f"moment of {moment:.0f} N·m, above wrench.max_moment ({settings.max_moment:g} N·m)"
            )
