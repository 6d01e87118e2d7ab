"""A robot as plain values, free of files: what a robot file and its URDF boil down to.

A run stores this whole, so it replays without the files. A new field therefore needs a default.
"""

from typing import Literal

from attrs import frozen

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.placement import ORIGIN, Placement

#: In place of a joint's number, for what is fixed to the base.
ON_BASE = -1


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
    around the link that it moves. In a `counterbalanced` arm springs or counterweights carry the links, so
    that the motors bear only the payload.
    """

    joints: tuple[Joint, ...]
    mount: Placement = Placement()
    flange: Placement = Placement()
    tool: Placement = Placement()
    sensor: Placement = Placement()
    payload: Inertia = Inertia()
    home: tuple[float, ...] | None = None
    link_radii: tuple[float, ...] | None = None
    counterbalanced: bool = False


@frozen(kw_only=True)
class Capsule:
    """The points within `radius` of the segment from `start` to `end`. In a sphere the two are equal."""

    start: Triple
    end: Triple
    radius: float


@frozen(kw_only=True)
class Part:
    """One link's collision shapes, in the frame of the chain's joint number `joint`, or of the base.

    `excess` is how far they stand out from the link's true surface at most, in m; None for an estimate.
    """

    name: str
    joint: int
    capsules: tuple[Capsule, ...]
    excess: float | None = None


@frozen(kw_only=True)
class Solid:
    """A shape of a URDF, at `pose` in the frame of the chain's joint number `joint`, or of the base.

    `size` is its full lengths, with a cylinder or capsule along z; for a mesh, the scale of `file`.
    """

    kind: Literal["box", "cylinder", "capsule", "sphere", "mesh"]
    size: Triple
    pose: Placement = Placement()
    joint: int = ON_BASE
    file: str = ""
    colour: Triple | None = None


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
class Wheel:
    """An omniwheel at `position` in the base frame, which rolls forward along `heading`, anticlockwise from x."""

    position: tuple[float, float]
    heading: float


@frozen(kw_only=True)
class BaseDescription:
    """A wheeled base. `max_speed`, `max_acceleration` and `max_jerk` bound the length of the planar vector.

    `inertia` is the chassis with all that stands still on it, wheels excluded, in the base frame.
    `wheel_inertia` is one wheel's about its axle. A skid-steer base turns as if its track were `track_factor`
    times as wide.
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
    track_factor: float = 1.0
    wheels: tuple[Wheel, ...] = ()


@frozen(kw_only=True)
class Laser:
    """A level planar scanner in the base frame. Upside down, its angles run clockwise seen from above."""

    position: Triple
    yaw: float = 0.0
    upside_down: bool = False


@frozen(kw_only=True)
class RobotDescription:
    """`rate` is the velocity loop's, in Hz. `warnings` say what looked suspect in the files.

    `parts` are the URDF's collision shapes; with the footprint's prism they enclose the robot. `never_meet` names
    pairs of them that are not checked. `visuals` are only drawn.
    """

    name: str
    arm: ArmDescription
    base: BaseDescription
    lasers: tuple[Laser, ...] = ()
    rate: float = 125.0
    summary: str = ""
    warnings: tuple[str, ...] = ()
    parts: tuple[Part, ...] = ()
    never_meet: tuple[tuple[str, str], ...] = ()
    visuals: tuple[Solid, ...] = ()

    @property
    def has_shapes(self) -> bool:
        """Whether the links have collision shapes, from the URDF or from `link_radii`."""
        return bool(self.parts or self.arm.link_radii)
