"""A load on the tool that the robot must stop for."""

from attrs import frozen

from wholebody.application.tick import Fault
from wholebody.domain.core.arrays import Vector


@frozen(eq=False)
class Overload:
    """`force` is the world's on the tool (N, world axes), or None if the sensor is not to be believed."""

    fault: Fault
    force: Vector | None
