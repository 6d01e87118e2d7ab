"""The parts of the controller that each mission of a job brings with it."""

from attrs import frozen

from wholebody.application.loop.mission_runner import MissionRunner
from wholebody.application.safety.brakes import Brakes
from wholebody.application.safety.watches import Watches
from wholebody.domain.robot.strength import Strength
from wholebody.domain.sensing.calibration import Calibration
from wholebody.domain.world.solids import Solids


@frozen(eq=False, kw_only=True)
class JobStep:
    """A mission with its resolver and limits, and the watches and brakes that depend on those limits.

    Perception, the health and following watches and the supervisor last for the whole job.
    """

    runner: MissionRunner
    watches: Watches
    brakes: Brakes
    strength: Strength
    calibration: Calibration | None
    #: The scene, with anything that has been pushed where it now stands.
    told: Solids | None
