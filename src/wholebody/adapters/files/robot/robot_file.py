"""Robot files, built-in or the user's."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path

import attrs

from wholebody.adapters.files.robot.chain import Warn, cut_arm
from wholebody.adapters.files.robot.layout import Layout, lay_out
from wholebody.adapters.files.robot.parts import parts_of, swept, tool_part
from wholebody.adapters.files.robot.robot_tables import BaseTable, RobotFile
from wholebody.adapters.files.robot.srdf import read_disabled_pairs
from wholebody.adapters.files.robot.urdf import Urdf, read_urdf
from wholebody.adapters.files.tables import read_toml, structure
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.geometry import pose_of_rpy
from wholebody.domain.robot.bases.skid_steer import USUAL_TRACK_FACTOR, SkidSteerBase
from wholebody.domain.robot.description import (
    ON_BASE,
    ArmDescription,
    BaseDescription,
    Footprint,
    Inertia,
    Laser,
    Part,
    RobotDescription,
)
from wholebody.domain.robot.inertia import box, combined
from wholebody.presets import ROBOTS

# Assumed where the file is silent.
_CHASSIS_SIDE = 0.6  # m, without wheels to go by
_CHASSIS_HEIGHT = 0.3  # m
_CHASSIS_OVER_ARM = 4.0  # by mass, for a URDF that holds the arm alone
_LEAST_CHASSIS_MASS = 10.0  # kg
_SHORTEST_ARM = 0.4  # m, as the scale of estimated shapes


def builtin_robots() -> dict[str, Path]:
    return {path.stem: path for path in sorted(ROBOTS.glob("*.toml"))}


def is_builtin(name_or_path: str | Path) -> bool:
    return robot_path(name_or_path).resolve().parent == ROBOTS.resolve()


def read_robot(name_or_path: str | Path) -> RobotDescription:
    path = robot_path(name_or_path)
    file, doubts = read_robot_file(path)
    return describe_file(file, path, read_urdfs(file, path), doubts=doubts)


def robot_path(name_or_path: str | Path) -> Path:
    """A `Path` is always a file. Text is first tried as a built-in robot's name."""
    built_in, path = builtin_robots(), Path(name_or_path)
    if isinstance(name_or_path, str):
        path = built_in.get(name_or_path, path)
        if not path.is_file() and not path.suffix:
            raise InputError(f"robot: {unknown_name('robot', name_or_path, built_in)} Or name a robot file.")
    if path.suffix.lower() in (".urdf", ".xacro"):
        raise InputError(
            f"{path}: a URDF says nothing about the base. Name a robot file (TOML): `wholebody init {path}` writes one."
        )
    return path


def read_robot_file(path: Path) -> tuple[RobotFile, list[str]]:
    """The file's tables, and any doubts about their units."""
    warnings: list[str] = []
    return structure(read_toml(path), RobotFile, source=str(path), warn=warnings.append), warnings


def read_urdfs(file: RobotFile, path: Path) -> tuple[Urdf, Urdf | None]:
    """The arm's description, and the base's if it has its own."""
    packages = {name: _beside(path, folder) for name, folder in file.arm.packages.items()}

    def read(key: str, name: Path, arguments: Mapping[str, object]) -> Urdf:
        texts = {
            key: str(value).lower() if isinstance(value, bool) else str(value)
            for key, value in arguments.items()
        }
        try:
            return read_urdf(_beside(path, name), xacro_arguments=texts, packages=packages)
        except InputError as error:
            raise InputError(f"{path}: {key}.urdf: {error}") from None

    arm, base = file.arm, file.base
    own = read("arm", arm.urdf, arm.xacro_arguments)
    return own, read("base", base.urdf, base.xacro_arguments) if base.urdf else None


def describe_file(
    file: RobotFile, path: Path, urdfs: tuple[Urdf, Urdf | None], *, doubts: Sequence[str] = ()
) -> RobotDescription:
    """The robot that the tables of the file at `path` describe."""
    warnings, (urdf, base_urdf) = list(doubts), urdfs

    def warn(text: str) -> None:
        warnings.append(f"{path}: {text}")

    remarks = [*urdf.warnings, *(base_urdf.warnings if base_urdf else ())]
    remarks += [
        f"arm.packages: {name} is at {_beside(path, folder)}, which is no folder. Paths start from this file's."
        for name, folder in file.arm.packages.items()
        if not _beside(path, folder).is_dir()
    ]
    for remark in remarks:
        warn(remark)
    try:
        arm, layouts = cut_arm(urdf, file.arm, warn)
        below = (
            [lay_out(base_urdf, root=base_urdf.root, mount=pose_of_rpy(file.base.mount))] if base_urdf else []
        )
        both = [layouts[0], *below]
        base = _base(file.base, arm, combined(layout.inertia(ON_BASE) for layout in both))
        parts = _parts(arm, base.footprint, layouts, below, warn) if file.arm.collision else ()
        disabled = set()
        if file.arm.srdf:
            links = {link for layout in both for link in layout.carriers}
            disabled = read_disabled_pairs(_beside(path, file.arm.srdf), links, warn)
    except InputError as error:
        raise InputError(" ".join([f"{path}: {error}", *remarks])) from None
    lasers = file.laser if isinstance(file.laser, tuple) else (file.laser,)
    names = sorted({part.name for part in parts})
    return RobotDescription(
        name=file.name or path.stem,
        arm=arm,
        base=base,
        lasers=tuple(Laser(**attrs.asdict(laser, recurse=False)) for laser in lasers),
        rate=file.rate,
        summary=file.summary,
        warnings=tuple(warnings),
        parts=parts,
        never_meet=tuple(pair for pair in combinations(names, 2) if frozenset(pair) in disabled),
        visuals=tuple(
            layout.placed(link, solid)
            for layout in both
            for link in layout.carriers
            for solid in layout.urdf.visuals[link]
        ),
    )


def _parts(
    arm: ArmDescription, footprint: Footprint, layouts: Sequence[Layout], below: Sequence[Layout], warn: Warn
) -> tuple[Part, ...]:
    length = sum(math.hypot(*joint.origin.position) for joint in arm.joints[1:]) + math.hypot(
        *arm.flange.position
    )
    length = max(length, _SHORTEST_ARM)
    parts = swept(parts_of(layouts[0], footprint, arm_length=length, warn=warn), layouts)
    for layout in below:
        # Both descriptions may have a `base_link`.
        parts += [
            attrs.evolve(part, name=f"the base's {part.name}") if part.name in layouts[0].carriers else part
            for part in parts_of(layout, footprint, arm_length=length, warn=warn)
        ]
    return (*parts, *tool_part(arm, parts, arm_length=length))


def _beside(file: Path, name: Path) -> Path:
    return file.parent / Path(str(name).replace("\\", "/")).expanduser()


def _base(table: BaseTable, arm: ArmDescription, standing: Inertia) -> BaseDescription:
    footprint = _footprint(table, arm)
    shared = attrs.fields_dict(BaseDescription).keys() - {"footprint", "inertia", "wheels"}
    given = {key: getattr(table, key) for key in shared if getattr(table, key) is not None}
    if table.type == SkidSteerBase.name:
        given.setdefault("track_factor", USUAL_TRACK_FACTOR)
    inertia = _chassis(table, footprint, arm, standing)
    return BaseDescription(footprint=footprint, inertia=inertia, wheels=table.omniwheels, **given)


def _footprint(base: BaseTable, arm: ArmDescription) -> Footprint:
    """By default, the rectangle around the wheels, or the circle around omniwheels, up to the arm's mount."""
    table, wheel = base.footprint, 2 * (base.wheel_radius or 0.0)
    mount_height = arm.mount.position[2]
    height = table.height or (mount_height if mount_height > wheel / 2 else _CHASSIS_HEIGHT)
    radius = table.radius
    if base.wheels and not (radius or table.length or table.width):
        radius = max(math.dist(omniwheel.position, table.centre) for omniwheel in base.wheels) + wheel / 2
    if radius:
        length = width = 2 * radius
    else:
        length = table.length or (base.wheelbase or base.track or _CHASSIS_SIDE) + wheel
        width = table.width or (base.track or _CHASSIS_SIDE) + wheel / 2
    corner = min(radius or table.corner_radius, length / 2, width / 2)
    return Footprint(length=length, width=width, height=height, corner_radius=corner, centre=table.centre)


def _chassis(table: BaseTable, footprint: Footprint, arm: ArmDescription, standing: Inertia) -> Inertia:
    """The chassis' inertia: from the robot file, else from the URDF if it outweighs the arm, else an assumed box."""
    arm_mass = sum(joint.inertia.mass for joint in arm.joints)
    sides = (footprint.length, footprint.width, footprint.height)
    centre = (*footprint.centre, footprint.height / 2)
    if table.mass:
        chassis = box(table.mass, sides, centre)
    elif standing.mass > arm_mass > 0:
        chassis = standing
    else:
        chassis = combined(
            [standing, box(max(_CHASSIS_OVER_ARM * arm_mass, _LEAST_CHASSIS_MASS), sides, centre)]
        )
    return attrs.evolve(
        chassis,
        centre=table.centre_of_mass or chassis.centre,
        tensor=(*table.inertia, 0.0, 0.0, 0.0) if table.inertia else chassis.tensor,
    )
