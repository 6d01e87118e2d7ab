"""The interface of the plant: the simulated robot and world behind the virtual devices."""

from typing import Protocol

from attrs import define, evolve

from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.description import Inertia, Laser, RobotDescription
from wholebody.domain.robot.touch import Touch
from wholebody.domain.sensing.samples import CommandMode


@define(eq=False)
class Actuation:
    """What one drive applies: its part of a `Command`, after any delay.

    Under torque control, the plant keeps the joint `held` still, whatever its torque.
    """

    mode: CommandMode
    values: Vector
    held: int | None = None


class Plant(Protocol):
    """A robot's body in its world. It takes velocities always, and torques if `modes` says so."""

    @property
    def modes(self) -> frozenset[CommandMode]: ...

    @property
    def timestep(self) -> float:
        """The longest duration that `step` takes."""

    def step(self, duration: float, base: Actuation, arm: Actuation) -> None: ...

    def push(self, force: Vector) -> None:
        """Apply `force`, in world axes, to the tool point from now on."""

    def equip(self, touch: Touch | None) -> None:
        """See `Witness.equip`."""

    def q(self) -> Vector:
        """The true configuration."""

    def joint_velocities(self) -> Vector: ...

    def joint_torques(self) -> Vector | None: ...

    def wheel_twist(self) -> Vector | None:
        """The twist that the wheels' encoders give, if the plant has wheels of its own."""

    def tool(self) -> Matrix:
        """The tool's true pose."""

    def wrench(self) -> Vector:
        """What a perfect force/torque sensor reads: see `WrenchSample`."""

    def ranges(self, laser: Laser, angles: Vector) -> Vector:
        """The distance along each of the laser's rays; infinite where nothing is hit."""

    def signals(self) -> dict[str, float]:
        """Further ground-truth signals, for the recording."""


def true_robot(description: RobotDescription, settings: SimSettings) -> RobotDescription:
    """The simulated robot's true description, with the model errors that `settings` adds to the controller's."""

    def scaled(inertia: Inertia) -> Inertia:
        xx, yy, zz, xy, xz, yz = (entry * settings.mass_scale for entry in inertia.tensor)
        return evolve(inertia, mass=inertia.mass * settings.mass_scale, tensor=(xx, yy, zz, xy, xz, yz))

    arm, base, payload = description.arm, description.base, description.arm.payload
    if settings.payload_mass is not None:
        payload = evolve(payload, mass=settings.payload_mass)
    if settings.payload_centre is not None:
        payload = evolve(payload, centre=settings.payload_centre)
    joints = tuple(evolve(joint, inertia=scaled(joint.inertia)) for joint in arm.joints)
    return evolve(
        description,
        arm=evolve(arm, joints=joints, payload=payload),
        base=evolve(base, inertia=scaled(base.inertia)),
    )
