"""Robot files, built-in or the user's."""

from pathlib import Path

import attrs

from wholebody.adapters.files.robot.chain import cut_arm
from wholebody.adapters.files.robot.robot_tables import BaseTable, RobotFile
from wholebody.adapters.files.robot.urdf import read_urdf
from wholebody.adapters.files.tables import read_toml, structure
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.robot.description import (
    ArmDescription,
    BaseDescription,
    Footprint,
    Inertia,
    Laser,
    RobotDescription,
)
from wholebody.domain.robot.inertia import box, combined
from wholebody.presets import ROBOTS

# Assumed where the file is silent.
_CHASSIS_SIDE = 0.6  # m, without wheels to go by
_CHASSIS_HEIGHT = 0.3  # m
_CHASSIS_OVER_ARM = 4.0  # by mass, for a URDF that holds the arm alone
_LEAST_CHASSIS_MASS = 10.0  # kg


def builtin_robots() -> dict[str, Path]:
    return {path.stem: path for path in sorted(ROBOTS.glob("*.toml"))}


def read_robot(name_or_path: str | Path) -> RobotDescription:
    """A `Path` is always a file. Text is first tried as a built-in robot's name."""
    built_in, path = builtin_robots(), Path(name_or_path)
    if isinstance(name_or_path, str):
        path = built_in.get(name_or_path, path)
        if not path.is_file() and not path.suffix:
            raise InputError(f"robot: {unknown_name('robot', name_or_path, built_in)} Or name a robot file.")
    if path.suffix.lower() in (".urdf", ".xacro"):
        raise InputError(
            f"{path}: a URDF says nothing about the base. Name a robot file (TOML) that has [arm] with "
            f'urdf = "{path.name}" and the tool link, and [base] with its type and wheels.'
        )
    warnings: list[str] = []
    file = structure(read_toml(path), RobotFile, source=str(path), warn=warnings.append)
    arguments = {
        name: str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in file.arm.xacro_arguments.items()
    }
    packages = {name: _beside(path, folder) for name, folder in file.arm.packages.items()}
    try:
        urdf = read_urdf(_beside(path, file.arm.urdf), xacro_arguments=arguments, packages=packages)
    except InputError as error:
        raise InputError(f"{path}: arm.urdf: {error}") from None
    try:
        arm, standing = cut_arm(urdf, file.arm, lambda text: warnings.append(f"{path}: {text}"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    lasers = file.laser if isinstance(file.laser, tuple) else (file.laser,)
    return RobotDescription(
        name=file.name or path.stem,
        arm=arm,
        base=_base(file.base, arm, standing),
        lasers=tuple(Laser(**attrs.asdict(laser, recurse=False)) for laser in lasers),
        rate=file.rate,
        summary=file.summary,
        warnings=tuple(warnings),
    )


def _beside(file: Path, name: Path) -> Path:
    return file.parent / Path(str(name).replace("\\", "/")).expanduser()


def _base(table: BaseTable, arm: ArmDescription, standing: Inertia) -> BaseDescription:
    footprint = _footprint(table, arm)
    shared = attrs.fields_dict(BaseDescription).keys() - {"footprint", "inertia"}
    given = {key: getattr(table, key) for key in shared if getattr(table, key) is not None}
    return BaseDescription(footprint=footprint, inertia=_chassis(table, footprint, arm, standing), **given)


def _footprint(base: BaseTable, arm: ArmDescription) -> Footprint:
    """By default, the rectangle around the wheels, up to the arm's mount."""
    table, wheel = base.footprint, 2 * (base.wheel_radius or 0.0)
    mount_height = arm.mount.position[2]
    height = table.height or (mount_height if mount_height > wheel / 2 else _CHASSIS_HEIGHT)
    if table.radius:
        length = width = 2 * table.radius
    else:
        length = table.length or (base.wheelbase or base.track or _CHASSIS_SIDE) + wheel
        width = table.width or (base.track or _CHASSIS_SIDE) + wheel / 2
    corner = min(table.radius or table.corner_radius, length / 2, width / 2)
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
