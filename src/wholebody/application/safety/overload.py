"""A load on the tool that the robot must stop for."""

from attrs import frozen

from wholebody.application.tick import Fault
from wholebody.domain.core.arrays import Vector


@frozen(eq=False)
class Overload:
    """`force` is the world's on the tool (N, world axes), or None if the sensor is not to be believed."""

    fault: Fault
    force: Vector | None
    #: Set while the robot brakes only as a precaution: the fault stands once the contact has proved rigid.
    provisional: bool = False
