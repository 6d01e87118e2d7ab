"""The robot in a run's header, so that replay, the report and the view need no file."""

from collections.abc import Mapping
from typing import Any

from wholebody.adapters.files.tables import structure
from wholebody.domain.robot.description import RobotDescription


def description_of(header: Mapping[str, Any], *, source: str = "the recording") -> RobotDescription:
    return structure(header["robot"], RobotDescription, source=source)
