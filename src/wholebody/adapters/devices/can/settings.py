"""The keys of a CAN bus and its motors."""

from typing import ClassVar, Literal

from attrs import Factory, frozen

from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import REQUIRED, setting


@frozen(kw_only=True)
class Motor:
    """One axis of a board: position = ±(the motor's angle) / gear_ratio + offset."""

    node: int = setting(REQUIRED, "", "Its node number.", least=0, most=127)
    gear_ratio: float = setting(1.0, "", "The motor's radians per radian, or metre, of output.", above=0)
    reversed: bool = setting(False, "", "Whether the motor counts against the wheel or joint.")
    offset: float = setting(0.0, "rad or m", "A joint's or steering position where its encoder reads zero.")
    counts_per_turn: int | None = setting(None, "", "CiA 402: if it differs from the bus's.", least=1)


@frozen(kw_only=True)
class CanSettings:
    """One bus. With `wheels` it is the base, and with `joints` it is, or is also, the arm."""

    NODES: ClassVar[range]

    interface: str = setting(REQUIRED, "", "python-can's name for the adapter, such as socketcan or slcan.")
    channel: str = setting(REQUIRED, "", "The network interface or the serial port.")
    bitrate: int = setting(REQUIRED, "bit/s", "The bus's rate.", least=10_000, most=1_000_000)
    options: dict[str, bool | int | float | str] = setting(
        Factory(dict), "", "Further keywords for python-can."
    )
    wheels: tuple[Motor, ...] = setting((), "", "Left before right, and front before rear.")
    steering: tuple[Motor, ...] = setting((), "", "A swerve base's steering motors, in the same order.")
    joints: tuple[Motor, ...] = setting((), "", "In chain order.")
    timeout: float = setting(0.1, "s", "Feedback or a command older than this stops it.", above=0, most=0.5)
    watchdog: float = setting(0.2, "s", "The boards stop after this long without us.", least=0.05, most=0.5)

    def __attrs_post_init__(self) -> None:
        nodes = [motor.node for motor in self.motors]
        if not (self.wheels or self.joints):
            raise InputError(
                "wheels or joints must list the motors, as in wheels = [{ node = 1 }, { node = 2 }]."
            )
        for node in nodes:
            if node not in self.NODES:
                raise InputError(f"node must be from {self.NODES[0]} to {self.NODES[-1]}, not {node}.")
            if nodes.count(node) > 1:
                raise InputError(f"node {node} is given twice. Each motor needs a number of its own.")

    @property
    def motors(self) -> tuple[Motor, ...]:
        return self.wheels + self.steering + self.joints


@frozen(kw_only=True)
class Cia402Settings(CanSettings):
    """CANopen drives with cyclic synchronous velocity and, for torque control, cyclic synchronous torque."""

    NODES = range(1, 128)

    counts_per_turn: int = setting(REQUIRED, "", "Position counts in one turn of a motor.", least=1)
    speed_unit: Literal["counts/s", "rpm", "0.1 rpm"] = setting(REQUIRED, "", "The drives' unit of velocity.")
    host_node: int = setting(127, "", "The node number of our own heartbeat.", least=1, most=127)
    allow_no_watchdog: bool = setting(False, "", "Accept drives that would run on if this computer died.")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if any(motor.node == self.host_node for motor in self.motors):
            raise InputError(f"host_node {self.host_node} is also a motor's node. Choose a free number.")


@frozen(kw_only=True)
class OdriveSettings(CanSettings):
    """ODrive axes that speak CANSimple, on firmware 0.5 or later."""

    NODES = range(63)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if any(motor.counts_per_turn for motor in self.motors):
            raise InputError("counts_per_turn is for CiA 402. An ODrive counts in turns: remove it.")
