"""A robot as plain values, free of files: what a robot file and its URDF boil down to.

A run stores this whole, so it replays without the files. A new field therefore needs a default.
"""

from typing import Literal

from attrs import frozen

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.placement import ORIGIN, Placement


@frozen(kw_only=True)
class Inertia:
    """A rigid body in its frame's axes: `mass` (kg), `centre` of mass (m) and inertia `tensor` (kg·m²).

    `tensor` is xx, yy, zz, xy, xz, yz about the centre of mass.
    """

    mass: float = 0.0
    centre: Triple = ORIGIN
    tensor: tuple[float, float, float, float, float, float] = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@frozen(kw_only=True)
class Mimic:
    """position = multiplier × the leader's position + offset. The leader is a controlled joint."""

    leader: str
    multiplier: float = 1.0
    offset: float = 0.0


@frozen(kw_only=True)
class Joint:
    """A moving joint of the chain, with everything fixed or held behind it lumped into `inertia`.

    `origin` places it in the previous joint's frame, or in the root's. `axis` has unit length. A
    continuous joint is a revolute one without `lower` and `upper`. A leader's limits already include
    those of the joints that mimic it.
    """

    name: str
    kind: Literal["revolute", "prismatic"]
    origin: Placement
    axis: Triple
    inertia: Inertia
    lower: float | None
    upper: float | None
    max_speed: float
    max_acceleration: float
    max_torque: float | None
    max_jerk: float | None = None
    mimic: Mimic | None = None


@frozen(kw_only=True)
class ArmDescription:
    """The chain from the root to the tool point.

    `mount` is the root in the base frame, `flange` the URDF's tool link in the last joint's frame.
    `tool`, `sensor` (force/torque) and `payload` are in the flange's frame. `home` has one value per
    controlled joint. `link_radii` turn self-collision on: one per controlled joint, for the capsules
    around the link that it moves.
    """

    joints: tuple[Joint, ...]
    mount: Placement = Placement()
    flange: Placement = Placement()
    tool: Placement = Placement()
    sensor: Placement = Placement()
    payload: Inertia = Inertia()
    home: tuple[float, ...] | None = None
    link_radii: tuple[float, ...] | None = None


@frozen(kw_only=True)
class Footprint:
    """The chassis: a rectangle with rounded corners around `centre` (base frame), floor to `height`.

    A circle is a square whose corner radius is half its side.
    """

    length: float
    width: float
    height: float
    corner_radius: float = 0.0
    centre: tuple[float, float] = (0.0, 0.0)


@frozen(kw_only=True)
class BaseDescription:
    """A wheeled base. `max_speed`, `max_acceleration` and `max_jerk` bound the length of the planar vector.

    `inertia` is the chassis with all that stands still on it, wheels excluded, in the base frame.
    `wheel_inertia` is one wheel's about its axle.
    """

    type: str
    footprint: Footprint
    inertia: Inertia
    max_speed: float = 1.0
    max_yaw_rate: float = 1.5
    max_acceleration: float = 1.0
    max_yaw_acceleration: float = 2.0
    max_jerk: float | None = None
    max_yaw_jerk: float | None = None
    wheel_radius: float = 0.0
    track: float = 0.0
    wheelbase: float = 0.0
    max_wheel_speed: float | None = None
    max_wheel_torque: float | None = None
    wheel_mass: float = 1.0
    wheel_inertia: float = 0.005
    steering_range: float = 2.6
    steering_rate: float = 2.8


@frozen(kw_only=True)
class Laser:
    """A level planar scanner in the base frame. Upside down, its angles run clockwise seen from above."""

    position: Triple
    yaw: float = 0.0
    upside_down: bool = False


@frozen(kw_only=True)
class RobotDescription:
    """`rate` is the velocity loop's, in Hz. `warnings` say what looked suspect in the files."""

    name: str
    arm: ArmDescription
    base: BaseDescription
    lasers: tuple[Laser, ...] = ()
    rate: float = 125.0
    summary: str = ""
    warnings: tuple[str, ...] = ()
