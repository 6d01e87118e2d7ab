"""The parts of CiA 301 and CiA 402 that are used: identifiers, objects, and a drive's states."""

import math
from enum import Enum, IntEnum
from typing import NamedTuple

from wholebody.adapters.devices.can.settings import Cia402Settings, Motor
from wholebody.domain.sensing.samples import CommandMode

# Identifiers. Those from EMERGENCY on have the node number added.
NMT, SYNC = 0x000, 0x080
EMERGENCY, SDO_ANSWER, SDO_REQUEST, HEARTBEAT = 0x080, 0x580, 0x600, 0x700
RPDOS, TPDOS = (0x200, 0x300, 0x400, 0x500), (0x180, 0x280, 0x380, 0x480)
NODE_MASK = 0x7F

NMT_START, NMT_PRE_OPERATIONAL = 0x01, 0x80
RPDO_PARAMETERS, TPDO_PARAMETERS, TO_MAPPING = 0x1400, 0x1800, 0x200
INHIBIT_SUB, INHIBIT_UNIT = 3, 1e-4  # of a TPDO's parameters; s
FIRST_HOLDING_QUICK_STOP = 5  # Lower values of 0x605A switch the motor off.
PDO_OFF = 1 << 31
MODES = {CommandMode.VELOCITY: 9, CommandMode.TORQUE: 10}
PER_RATED_TORQUE = 1000


class Entry(NamedTuple):
    """An object dictionary entry: index, sub-index and `struct` format."""

    address: int
    sub: int
    code: str


HEARTBEAT_CONSUMER = Entry(0x1016, 1, "I")
ON_COMMUNICATION_ERROR = Entry(0x1029, 1, "B")
RPDO_DEADLINE = Entry(RPDO_PARAMETERS, 5, "H")
ON_LOST_HOST = Entry(0x6007, 0, "h")
CONTROLWORD = Entry(0x6040, 0, "H")
STATUSWORD = Entry(0x6041, 0, "H")
ON_QUICK_STOP = Entry(0x605A, 0, "h")
MODE = Entry(0x6060, 0, "b")
MODE_SHOWN = Entry(0x6061, 0, "b")
POSITION = Entry(0x6064, 0, "i")
VELOCITY = Entry(0x606C, 0, "i")
TARGET_TORQUE = Entry(0x6071, 0, "h")
RATED_TORQUE = Entry(0x6076, 0, "I")  # mN·m
TORQUE = Entry(0x6077, 0, "h")
PERIOD_DIGITS = Entry(0x60C2, 1, "B")
PERIOD_EXPONENT = Entry(0x60C2, 2, "b")
TARGET_VELOCITY = Entry(0x60FF, 0, "i")
SUPPORTED_MODES = Entry(0x6502, 0, "I")


class Control(IntEnum):
    DISABLE_VOLTAGE = 0x00
    QUICK_STOP = 0x02
    SHUT_DOWN = 0x06
    SWITCH_ON = 0x07
    ENABLE = 0x0F
    RESET = 0x80


class DriveState(Enum):
    """The CiA 402 states, as (bits, mask): the drive is in a state when statusword & mask == bits."""

    NOT_READY = (0x00, 0x4F)
    DISABLED = (0x40, 0x4F)
    READY = (0x21, 0x6F)
    SWITCHED_ON = (0x23, 0x6F)
    ENABLED = (0x27, 0x6F)
    QUICK_STOP = (0x07, 0x6F)
    FAULT_REACTION = (0x0F, 0x4F)
    FAULT = (0x08, 0x4F)


_STATES = [
    next((state for state in DriveState if word & state.value[1] == state.value[0]), DriveState.NOT_READY)
    for word in range(0x80)
]


def state_of(statusword: int) -> DriveState:
    return _STATES[statusword % len(_STATES)]


def units_of(settings: Cia402Settings, motor: Motor) -> tuple[float, float]:
    """One count of position in rad, and one of velocity in rad/s."""
    count = math.tau / (motor.counts_per_turn or settings.counts_per_turn)
    return count, {"counts/s": count, "rpm": math.tau / 60, "0.1 rpm": math.tau / 600}[settings.speed_unit]


def wrapped(counts: int) -> int:
    """Wrap to the range of a signed 32-bit counter."""
    return (counts + (1 << 31)) % (1 << 32) - (1 << 31)


def saturated(value: float, bits: int) -> int:
    most = (1 << bits - 1) - 1
    return min(max(round(value), -most), most)
