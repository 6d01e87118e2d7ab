"""How a device declares itself."""

from collections.abc import Callable
from typing import Any

from attrs import frozen

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.application.ports import Sensor
from wholebody.domain.robot.robot import Robot


@frozen(kw_only=True)
class Driver:
    """`name` is the `device` key of a rig file, under any of `ports`. The rest of that table is `settings`.

    The adapter is built as `adapter(settings, robot)`, and its emulator as `emulator(settings, robot, device)`.
    """

    name: str
    ports: tuple[str, ...]
    settings: type
    adapter: Callable[[Any, Robot], Sensor[Any]]
    emulator: Callable[..., Emulator[Any]]
