"""Keeps the arm out of postures whose weight its joints cannot hold."""

from attrs import evolve

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.damper import Damper
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.robot.description import Inertia
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.strength import Strength
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench_pipeline import payload_of

# The greatest rate at which a margin shrinks, per margin that is left.
_RATE = 4.0  # 1/s


def strength_of(robot: Robot, settings: Settings) -> Strength:
    """For the robot with its payload, or with the calibrated one if that is heavier."""
    payload, description = payload_of(robot, settings), robot.description
    if payload.mass > description.arm.payload.mass:
        arm = evolve(description.arm, payload=Inertia(mass=payload.mass, centre=payload.centre))
        robot = Robot(evolve(description, arm=arm))
    return Strength(robot)


def require_strength(strength: Strength, q: Vector) -> None:
    """Refuse to start from a posture that a joint cannot hold."""
    if overloads := strength.overloads(q):
        mass = strength.robot.description.arm.payload.mass
        payload = f", with a payload of {mass:g} kg" if mass else ""
        lighter = "fit a lighter tool (payload.mass, arm.payload or the calibration), " if mass else ""
        springs = " If springs or counterweights carry the arm, set arm.counterbalanced = true there."
        raise InputError(
            f"Not armed: the arm cannot hold its own weight where it starts{payload}: {', '.join(overloads)}. "
            f"Start from a more folded posture, {lighter}or correct arm.max_torque in the robot file."
            + ("" if strength.robot.description.arm.counterbalanced else springs)
        )


class StrengthLimit:
    """A velocity damper on each joint's torque margin. A margin that is already spent may not shrink."""

    def __init__(self, robot: Robot, dt: float, settings: Settings, strength: Strength) -> None:
        self._strength = strength
        self._damper = Damper(robot, dt, margin=0.0, rate=_RATE, delay=settings.of(LimitSettings).delay)

    def rows(self, state: State) -> Rows | None:
        margins, gradients = self._strength.margins(state.kinematics.q)
        return self._damper.rows(margins, gradients, state.previous, self._strength.names.__getitem__)
