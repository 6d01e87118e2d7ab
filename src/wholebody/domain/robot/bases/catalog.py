"""The base types that a robot file can name."""

from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.robot.bases.base import Base
from wholebody.domain.robot.bases.differential import DifferentialBase
from wholebody.domain.robot.bases.mecanum import MecanumBase
from wholebody.domain.robot.bases.omni import OmniBase
from wholebody.domain.robot.bases.planar import PlanarBase
from wholebody.domain.robot.bases.skid_steer import SkidSteerBase
from wholebody.domain.robot.bases.swerve import SwerveBase
from wholebody.domain.robot.description import BaseDescription

BASES: dict[str, type[Base]] = {
    base.name: base
    for base in (MecanumBase, DifferentialBase, SkidSteerBase, SwerveBase, OmniBase, PlanarBase)
}


def make_base(description: BaseDescription) -> Base:
    if description.type not in BASES:
        raise InputError(f"base.type: {unknown_name('value', description.type, BASES)}")
    return BASES[description.type](description)
