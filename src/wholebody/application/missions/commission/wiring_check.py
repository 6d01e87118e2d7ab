"""Judges a very small move: did the right thing move the right way? If not, it says what to look at."""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from wholebody.application.tick import Fault
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.deviation import BASE_AXES, STANDING_SHARE

# Two measures of one move agree within this ratio and this angle. The fits find anything smaller.
_RATIO, _ANGLE = 1.6, 0.25  # rad
# A base may stray further from its command: steered wheels roll while they turn to a new direction.
_COMMAND_RATIO, _COMMAND_ANGLE = 2.0, 0.7  # rad

_WHEELS = "the wheels' order, `reversed` and `gear_ratio` in the rig file"
_STANDING = "its power, brakes, emergency stop and cable, and for anything that blocks it"
_MOCAP = "mocap.rpy and mocap.up in the rig file, and that mocap.body is the one on this base"
_LASER = "its `yaw` and `upside_down` in the robot file, and the order of the rig's [[laser]] tables"


def input_names(robot: Robot) -> tuple[str, ...]:
    return (*BASE_AXES, *robot.joint_names)


def joint_fault(robot: Robot, joint: int, told: float, moved: Vector) -> Fault | None:
    """`joint` alone was `told` to move (rad or m), and the encoders show that the joints `moved`."""
    name, unit = robot.joint_names[joint], "rad" if robot.revolute[joint] else "m"
    share, others = moved[joint] / told, np.where(np.arange(len(moved)) == joint, 0.0, np.abs(moved))
    figures = f"{moved[joint]:+.3f} {unit} for {told:+.3f} {unit}"
    if others.max() > STANDING_SHARE * abs(told):
        cause = (
            f"{robot.joint_names[int(others.argmax())]} moves when {name} is told to. Look at the order of the joints "
            "in the rig file, their `node` numbers, and the motors' cables."
        )
    elif abs(share) < STANDING_SHARE:
        cause = f"{name} does not move: {figures}. Look at {_STANDING}."
    elif share < 0:
        cause = (
            f"{name} moves against its command: {figures}. Its motor is reversed against its encoder: look at their "
            "cables, and at the direction set in its drive."
        )
    elif not 1 / _RATIO < share < _RATIO:
        cause = f"{name} moves {share:.0%} of what it is told: {figures}. Look at its `gear_ratio` and `speed_unit`."
    else:
        return None
    return Fault("arm", cause)


def base_fault(axis: int, told: float, odometry: Vector, sensors: Mapping[str, Vector]) -> Fault | None:
    """`axis` alone was `told` to move. `odometry` and the `sensors`, by port, each give the base's move (x, y, yaw).

    Whichever stands alone against the others is blamed.
    """
    command, name = told * np.eye(3)[axis], f"its {BASE_AXES[axis]} axis"
    ports = " and ".join(sensors)

    def follows(move: Vector) -> bool:
        return _agree(axis, move, command, ratio=_COMMAND_RATIO, angle=_COMMAND_ANGLE)

    if not follows(odometry):
        if sensors and all(map(follows, sensors.values())):
            return Fault(
                "base",
                f"on {name}, odometry says that it {_symptom(axis, odometry, command)}, but {ports} saw it move as "
                "told. Look at the encoders' cables and direction, or at base.odometry_topic.",
            )
        standing = abs(_along(axis, odometry)) < STANDING_SHARE * abs(told)
        remedy = (
            f"{_STANDING}, and at base.command_topic"
            if standing
            else (f"the motors' cables and direction, {_WHEELS}, or the signs in the base's own driver")
        )
        return Fault("base", f"{name} {_symptom(axis, odometry, command)}. Look at {remedy}.")
    odd = [
        port for port, move in sensors.items() if not _agree(axis, move, odometry, ratio=_RATIO, angle=_ANGLE)
    ]
    if not odd:
        return None
    seen = sensors[odd[0]]
    symptom = _symptom(axis, seen, odometry)
    if len(odd) == len(sensors) > 1 and all(_alike(axis, seen, move, told) for move in sensors.values()):
        return Fault(
            "base",
            f"{ports} say that {name} {symptom}, while odometry follows the command. Look at {_WHEELS}, at "
            "wheel_radius and track in the robot file, and that the wheels are on the floor.",
        )
    doubt = f" If the base truly did that, look at {_WHEELS}." if len(odd) == len(sensors) else ""
    keys = _MOCAP if odd[0] == "mocap" else _LASER
    return Fault(odd[0], f"it says that the base's {BASE_AXES[axis]} axis {symptom}. Look at {keys}.{doubt}")


def _along(axis: int, move: Vector) -> complex:
    """The translation in the plane, or the turn. A sensor's offset does not enter either."""
    return complex(move[2]) if axis == 2 else complex(move[0], move[1])


def _agree(axis: int, move: Vector, expected: Vector, *, ratio: float, angle: float) -> bool:
    share = _along(axis, move) / _along(axis, expected)
    return 1 / ratio < abs(share) < ratio and abs(cmath.phase(share)) < angle


def _alike(axis: int, first: Vector, second: Vector, told: float) -> bool:
    return abs(_along(axis, first) - _along(axis, second)) < STANDING_SHARE * abs(told)


def _symptom(axis: int, move: Vector, expected: Vector) -> str:
    share, unit = _along(axis, move) / _along(axis, expected), "rad" if axis == 2 else "m"
    figures, angle = f"{move[axis]:+.3f} {unit} for {expected[axis]:+.3f} {unit}", cmath.phase(share)
    if abs(share) < STANDING_SHARE:
        return f"does not move ({figures})"
    if abs(angle) > math.pi - _COMMAND_ANGLE:
        return f"moves against its command ({figures})"
    if abs(angle) > _ANGLE:
        return (
            f"moves {abs(math.degrees(angle)):.0f}° to the {'left' if angle > 0 else 'right'} of its command"
        )
    return f"moves {abs(share):.0%} of what it is told ({figures})"
