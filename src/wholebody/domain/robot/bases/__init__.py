"""Wheeled bases: wheel kinematics, odometry and admissible motions."""

from collections.abc import Callable

from wholebody.domain.robot.bases.base import Base
from wholebody.domain.robot.bases.differential import DifferentialBase
from wholebody.domain.robot.bases.mecanum import MecanumBase
from wholebody.domain.robot.bases.planar import PlanarBase
from wholebody.domain.robot.bases.swerve import SwerveBase
from wholebody.domain.robot.description import BaseDescription, BaseType

_TYPES: dict[BaseType, Callable[[BaseDescription], Base]] = {
    "mecanum": MecanumBase,
    "differential": DifferentialBase,
    "swerve": SwerveBase,
    "planar": PlanarBase,
}


def make_base(description: BaseDescription) -> Base:
    return _TYPES[description.type](description)
