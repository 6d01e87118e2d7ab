"""The keys of a robot file."""

from pathlib import Path
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.placement import ORIGIN
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.robot.bases.catalog import BASES
from wholebody.domain.robot.bases.omni import drives_every_way
from wholebody.domain.robot.description import Wheel

#: xyz, then roll, pitch and yaw as in URDF.
Pose: TypeAlias = tuple[float, float, float, float, float, float]
#: One value for all joints, one for each, or some by name.
PerJoint: TypeAlias = float | tuple[float, ...] | dict[str, float] | None

_IDENTITY: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_LARGEST = 10.0  # m: no wheeled manipulator is larger, so a greater length is in another unit


def _positive(unit: str, meaning: str, default: float | None = None) -> Any:
    return setting(default, unit, meaning, above=0)


def _length(meaning: str) -> Any:
    return setting(None, "m", meaning, above=0, most=_LARGEST)


@frozen(kw_only=True)
class PayloadTable:
    mass: float = setting(0.0, "kg", "What hangs beyond the force/torque sensor.", least=0)
    centre: Triple = setting(ORIGIN, "m", "Its centre of mass, in the tool link's frame.", least=-2, most=2)


@frozen(kw_only=True)
class ArmTable:
    urdf: Path = setting(REQUIRED, "", "It names the URDF or xacro, relative to this file.")
    tool: str = setting(REQUIRED, "", "It names the link at the end of the arm.")
    root: str | None = setting(None, "", "The link where the chain starts.")
    mount: Pose = setting(_IDENTITY, "pose", "The root in the base frame.")
    tool_offset: Pose = setting(_IDENTITY, "pose", "The tool point in the tool link's frame.")
    sensor: Pose = setting(_IDENTITY, "pose", "The force/torque sensor in the tool link's frame.")
    payload: PayloadTable = PayloadTable()
    home: tuple[float, ...] | None = setting(None, "rad or m", "The starting posture.")
    lower: PerJoint = setting(None, "rad or m", "Replaces the URDF's lower limits.")
    upper: PerJoint = setting(None, "rad or m", "Replaces the URDF's upper limits.")
    max_speed: PerJoint = _positive("rad/s", "Replaces the URDF's velocity limits.")
    max_acceleration: PerJoint = _positive("rad/s²", "A URDF has no such limit.")
    max_jerk: PerJoint = _positive("rad/s³", "Unset: no limit.")
    max_torque: PerJoint = _positive("N·m", "Replaces the URDF's effort limits.")
    link_radii: PerJoint = setting(None, "m", "Capsules that turn self-collision on.", above=0, most=1)
    collision: Literal["urdf"] | None = setting(None, "", "Where the collision shapes come from.")
    srdf: Path | None = setting(None, "", "MoveIt's list of the links that need no check against each other.")
    counterbalanced: bool = setting(False, "", "Whether springs or counterweights carry the links.")
    held: dict[str, float] = field(factory=dict)
    xacro_arguments: dict[str, str | bool | int | float] = field(factory=dict)
    packages: dict[str, Path] = field(factory=dict)

    def __attrs_post_init__(self) -> None:
        if self.collision and self.link_radii is not None:
            raise InputError('link_radii has no use beside collision = "urdf". Remove one of the two.')
        if self.srdf and not self.collision:
            raise InputError('srdf names links, whose shapes need collision = "urdf". Add that line.')


@frozen(kw_only=True)
class FootprintTable:
    radius: float | None = _length("For a round chassis.")
    length: float | None = _length("Along x.")
    width: float | None = _length("Along y.")
    height: float | None = _length("From the floor to the deck.")
    corner_radius: float = setting(0.0, "m", "Rounds the corners.", least=0, most=_LARGEST)
    centre: tuple[float, float] = setting(
        (0.0, 0.0), "m", "In the base frame.", least=-_LARGEST, most=_LARGEST
    )

    def __attrs_post_init__(self) -> None:
        if self.radius is not None and (self.length or self.width):
            raise InputError("radius describes a round chassis: give it, or length and width, but not both.")


@frozen(kw_only=True)
class WheelTable:
    position: tuple[float, float] = setting(
        REQUIRED, "m", "It is x and y in the base frame.", least=-_LARGEST, most=_LARGEST
    )
    heading: float = setting(REQUIRED, "rad", "It is where the wheel rolls, anticlockwise from x.")


@frozen(kw_only=True)
class BaseTable:
    type: str = setting(REQUIRED, "", f"It is one of {', '.join(BASES)}.")
    urdf: Path | None = setting(None, "", "The base's own URDF or xacro, if the arm's does not hold it.")
    mount: Pose = setting(_IDENTITY, "pose", "That URDF's root in the base frame.")
    xacro_arguments: dict[str, str | bool | int | float] = field(factory=dict)
    wheel_radius: float | None = setting(None, "m", "", above=0, most=1)
    track: float | None = _length("From the left wheel to the right.")
    wheelbase: float | None = _length("From the front wheel to the rear.")
    track_factor: float | None = setting(
        None, "", "Skid-steer: the track that it turns by, over the true one.", least=1, most=5
    )
    wheels: tuple[WheelTable, ...] | None = setting(None, "", "Omni: each wheel's position and heading.")
    max_speed: float | None = setting(None, "m/s", "", above=0, most=20)
    max_yaw_rate: float | None = setting(None, "rad/s", "Zero for a planar base that only slides.", least=0)
    max_acceleration: float | None = setting(None, "m/s²", "", above=0, most=200)
    max_yaw_acceleration: float | None = _positive("rad/s²", "")
    max_jerk: float | None = _positive("m/s³", "Unset: no limit.")
    max_yaw_jerk: float | None = _positive("rad/s³", "Unset: no limit.")
    max_wheel_speed: float | None = _positive("rad/s at the wheel", "")
    max_wheel_torque: float | None = _positive("N·m", "")
    steering_range: float | None = setting(None, "rad", "To each side of straight ahead.", least=1.57)
    steering_rate: float | None = _positive("rad/s", "")
    wheel_mass: float | None = _positive("kg", "")
    wheel_inertia: float | None = _positive("kg·m²", "About the axle.")
    mass: float | None = _positive("kg", "The chassis with all that stands still on it.")
    centre_of_mass: Triple | None = setting(None, "m", "", least=-_LARGEST, most=_LARGEST)
    inertia: Triple | None = _positive("kg·m²", "About x, y and z through the centre of mass.")
    footprint: FootprintTable = FootprintTable()

    def __attrs_post_init__(self) -> None:
        if self.type not in BASES:
            raise InputError(f"type: {unknown_name('value', self.type, BASES)}")
        if self.max_yaw_rate == 0 and self.type != "planar":
            raise InputError("max_yaw_rate must be above 0 rad/s: only a planar base can do without turning.")
        for key in BASES[self.type].required_keys:
            if getattr(self, key) is None:
                form = (
                    "as [{ position = [x, y], heading = radians }, ...]" if key == "wheels" else "in metres"
                )
                raise InputError(f"{key} is missing. A {self.type} base needs it, {form}.")
        for key, owner in (("track_factor", "skid-steer"), ("wheels", "omni")):
            if getattr(self, key) is not None and self.type != owner:
                raise InputError(f"{key} is only for the type '{owner}'. Remove it, or change the type.")
        if self.urdf is None and (self.mount != _IDENTITY or self.xacro_arguments):
            raise InputError(
                "urdf is missing: mount and xacro_arguments in [base] are for the base's own URDF."
            )
        if self.wheels is not None and not drives_every_way(self.omniwheels):
            raise InputError(
                "wheels cannot drive the base in every direction. Give three or more, neither all parallel nor all "
                "rolling towards one point: `heading` is where a wheel rolls, not where its axle points."
            )

    @property
    def omniwheels(self) -> tuple[Wheel, ...]:
        return tuple(Wheel(position=wheel.position, heading=wheel.heading) for wheel in self.wheels or ())


@frozen(kw_only=True)
class LaserTable:
    position: Triple = setting(REQUIRED, "m", "It is in the base frame.", least=-_LARGEST, most=_LARGEST)
    yaw: float = setting(0.0, "rad", "Where its middle ray points.")
    upside_down: bool = False


@frozen(kw_only=True)
class RobotFile:
    arm: ArmTable = setting(REQUIRED, "", "[arm] names the urdf and the tool link.")
    base: BaseTable = setting(REQUIRED, "", "[base] gives the type and the wheels.")
    laser: LaserTable | tuple[LaserTable, ...] = ()
    name: str | None = None
    summary: str = ""
    rate: float = setting(125.0, "Hz", "Of the velocity loop.", least=20, most=2000)
