"""What a robot can do, as the fitting of each mission asks it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import GRAVITY, matrix_of
from wholebody.domain.planning.posture.leeway import Leeway, Travel
from wholebody.domain.planning.posture.working import working_posture
from wholebody.domain.robot.description import Inertia, RobotDescription
from wholebody.domain.robot.force_capacity import force_capacity
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.strength import RESERVE, Strength

Tables = dict[str, dict[str, Any]]
FORWARD, LEFT, UP = np.eye(3)

#: The share of the arm's greatest force that a mission's steady force may be. Impacts and friction take the rest.
FORCE_SHARE = 0.4
#: The shares of the tool's travel and speed that a scenario uses.
TRAVEL_SHARE, SPEED_SHARE = 0.8, 0.6
_PAYLOAD_SHARE = 0.2  # of what the arm can lift, and of its own mass
_FLOOR_GRIP = 0.6  # coefficient of friction under the wheels
_FULL_SIZE_ARM = 1.0  # m


class Abilities:
    """Fits the payload of `tables` to the robot, and from then on counts it.

    In a job the arm cannot be placed, so `start` is the one configuration that is tried, with the base at the origin.
    """

    def __init__(self, description: RobotDescription, tables: Tables, *, start: Vector | None = None) -> None:
        self.start = start
        self.robot = robot = Robot(description)
        self.size = min(1.0, robot.length / _FULL_SIZE_ARM)
        self.leeway = Leeway(robot)
        arm = description.arm
        arm_mass = sum(joint.inertia.mass for joint in arm.joints)
        self._grip = _FLOOR_GRIP * GRAVITY * (description.base.inertia.mass + arm_mass)
        if (payload := tables.get("payload")) is None or arm.payload.mass:
            return
        lifted = min(force_capacity(robot, robot.home, UP) / GRAVITY, arm_mass or math.inf)
        payload["mass"] = mass = two_digits(min(payload["mass"], _PAYLOAD_SHARE * lifted))
        x, y, z = (matrix_of(arm.tool)[:3, :3] @ payload["centre"] * self.size).round(4).tolist()
        payload["centre"] = [x, y, z]
        loaded = evolve(
            arm, home=tuple(robot.home[3:].tolist()), payload=Inertia(mass=mass, centre=(x, y, z))
        )
        self.robot = Robot(evolve(description, arm=loaded))
        self.leeway = Leeway(self.robot)

    def postures(self, *headings: float) -> Iterator[Vector]:
        """The home posture, and then, for as long as the caller looks on, one that faces each heading."""
        if self.start is not None:
            yield self.start
            return
        yield self.robot.home
        for heading in headings:
            yield working_posture(self.robot, heading=heading).round(4)

    def both_ways(self, q: Vector, direction: Vector, *, most: float, axes: Matrix) -> Travel:
        """The lesser of the travels along and against `direction`, with the base's help."""

        def travel(twist: Vector) -> Travel:
            return self.leeway.travel(q, lambda _: twist, most=most, axes=lambda _: axes, base=True)

        return least(travel(np.r_[sign * direction, 0, 0, 0]) for sign in (1, -1))

    def force(self, q: Vector, direction: Vector) -> float:
        """The greatest force along `direction` that the joints and the wheels' grip allow, in N."""
        return min(force_capacity(self.robot, q, direction), self._grip)

    def force_in_reserve(self, q: Vector, direction: Vector) -> float:
        """The force along `direction` that the strength limit's reserve can bear, at the joints that it watches."""
        robot = self.robot
        watched = Strength(robot).watched
        levers = np.abs(direction @ robot.kinematics(q).arm_jacobian[:3])
        return float((RESERVE * robot.max_torque / np.maximum(levers, 1e-9))[watched].min(initial=math.inf))

    def refusal(self, mission: str, cause: str) -> InputError:
        if self.start is not None:
            return InputError(
                f"{self.robot.name} cannot do the default `{mission}` from this posture: {cause} "
                "With arguments, a mission runs as it is written."
            )
        return InputError(
            f"{self.robot.name} cannot do the default scenario of `{mission}`: {cause} "
            "With --scenario, a scenario runs as it is written."
        )

    def weakest_joint(self, q: Vector, direction: Vector) -> str:
        robot = self.robot
        force = self.force(q, direction)
        loads = robot.gravity_torques(q) + force * direction @ robot.kinematics(q).arm_jacobian[:3]
        weakest = robot.joint_names[int((np.abs(loads) / robot.max_torque).argmax())]
        if force == self._grip:
            return "the wheels' grip"
        springs = (
            ""
            if force or robot.description.arm.counterbalanced
            else "; if springs carry the arm, set arm.counterbalanced"
        )
        return f"arm.max_torque of '{weakest}'{springs}"


def least(travels: Iterator[Travel]) -> Travel:
    distances, speeds = zip(*((travel.distance, travel.speed) for travel in travels), strict=True)
    return Travel(min(distances), min(speeds))


def two_digits(number: float) -> float:
    return float(f"{number:.2g}")


def start_at(tables: Tables, q: Vector) -> None:
    tables.setdefault("start", {})["joints"] = q[3:].tolist()
