"""What devices deliver, and what they are told.

Every sample carries `time`: when it was measured, in seconds on the clock port (`time.monotonic` on
hardware). A device that does not say when it measured is stamped on arrival. Nobody changes a sample's
arrays after it is built.
"""

from enum import StrEnum

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.values import value


class CommandMode(StrEnum):
    VELOCITY = "velocity"
    TORQUE = "torque"


@value(eq=False)
class Command:
    """One tick's command.

    Velocity: `base` is (vx, vy, wz) in the base frame and `arm` one speed per joint.
    Torque: `base` is one torque per wheel (left, right) and `arm` one per joint, gravity included.
    """

    mode: CommandMode
    base: Vector
    arm: Vector


@value(eq=False, kw_only=True)
class BaseSample:
    """Odometry: `pose` is (x, y, unwrapped yaw) in a frame of the device's own, `twist` in the base frame."""

    time: float
    pose: Vector
    twist: Vector


@value(eq=False, kw_only=True)
class ArmSample:
    """Joints in chain order. Continuous ones may be wrapped into any range.

    `torques` are those that the motors exert. `speed_scale` is the share, 0 to 1, of a commanded speed
    that the arm's own controller lets through.
    """

    time: float
    positions: Vector
    velocities: Vector
    torques: Vector | None = None
    speed_scale: float = 1.0


@value(eq=False, kw_only=True)
class WrenchSample:
    """Force (N) then moment (N·m) that the tool side applies to the sensor, in its axes, about its origin.

    That is the world's wrench on the tool, plus the sensor's bias, plus the payload's weight unless the
    device has taken that off already (`weight_removed`).
    """

    time: float
    wrench: Vector
    weight_removed: bool = False


@value(eq=False, kw_only=True)
class PoseSample:
    """The base frame's (x, y, yaw) in the world. Yaw may wrap. From motion capture, occlusion gives no sample.

    A localiser's pose is late, jumps by centimetres, and may not come at all while the base stands. It was measured at
    `fixed_at`, and is repeated with a new `time` for as long as the localiser counts as alive.
    """

    time: float
    pose: Vector
    fixed_at: float | None = None


@value(eq=False, kw_only=True)
class ScanSample:
    """Ray k leaves at `first_angle + k * angle_step`, anticlockwise about the laser's own z, from its x.

    A range is in metres; `inf` is no return, 0 is too close to measure, and NaN is a ray in error.
    """

    time: float
    first_angle: float
    angle_step: float
    ranges: Vector


@value(eq=False, kw_only=True)
class OperatorSample:
    """Sticks from -1 to 1, and buttons as they are held now.

    `base` is forward, left, anticlockwise. `tool` is x, y, z along axes that the mission chooses.
    """

    time: float
    deadman: bool
    base: Vector
    tool: Vector
    switch_mode: bool = False
    finish: bool = False


@value(eq=False, kw_only=True)
class TargetSample:
    """What `servo` should follow: a `pose` or a `twist` of the tool, never both.

    `pose` is x, y, z in the world and then a quaternion; without one, the orientation is free. `twist` is in the axes
    of `servo.frame`.
    """

    time: float
    pose: Vector | None = None
    twist: Vector | None = None


Sample = BaseSample | ArmSample | WrenchSample | PoseSample | ScanSample | OperatorSample
