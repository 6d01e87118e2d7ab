"""What the base does under `brush`, and how fast the arm then lets the tool slide."""

import numpy as np

from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.application.missions.mission import Brief
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.auto_base import AutoBase
from wholebody.domain.laws.dexterity import DexterityGuard
from wholebody.domain.laws.surface import FREE_SPIN
from wholebody.domain.laws.teleoperation import BaseShaper
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.limits.strength import strength_of
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.conditioning import Conditioning
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.sensing.state import State

_TASK_FREEDOMS = 5


class BaseMotion:
    """Takes the base's twist from the driver that `brush.base` names, and guards the arm's dexterity against it."""

    def __init__(self, brief: Brief) -> None:
        robot, settings = brief.robot, brief.settings.of(BrushSettings)
        home, best = robot.kinematics(robot.home), BestConditioning(robot)
        self._driver, self._gauge = settings.base, best.gauge
        freedoms = len(self._measure(home).singular_values)
        if settings.base == "free":
            freedoms += sum(robot.base.movable)
        if freedoms < _TASK_FREEDOMS:
            raise InputError(
                f"The arm of {robot.name} cannot both place and aim a tool, which takes five independent "
                "joints. Let the base help, with --base free --resolver qp, or choose another --robot."
            )
        yardstick = best.least_singular_value(FREE_SPIN.axes(home.tool))
        collision, strength = brief.settings.of(SelfCollisionSettings), strength_of(robot, brief.settings)
        self._guard = DexterityGuard(robot, settings.reach, collision, strength, best=yardstick)
        self._auto = AutoBase(robot, settings.reach, best=yardstick)
        self._shaper = BaseShaper(robot, brief.dt, brief.settings)

    @property
    def hindrances(self) -> list[str]:
        """What slowed the tool in the last call of `twist`."""
        obstacle = "an obstacle" if self._auto.giving_way else None
        return [cause for cause in (obstacle, self._guard.cause) if cause]

    def begin(self, start: Kinematics) -> None:
        self._guard.begin(self._measure(start))
        self._auto.begin(start)

    def settle(self, kinematics: Kinematics) -> None:
        """Call it when the tool first lies on the surface."""
        self._auto.settle(kinematics)

    def twist(
        self, state: State, dt: float, *, sticks: Vector | None, sliding: Vector | None, wish: Vector, asked: Vector
    ) -> tuple[Vector | None, float]:  # fmt: skip
        """The base's twist, or None to leave it to the resolver, and the share of `wish` that the tool may have.

        `sticks` are the operator's, while they count. The rest are in world axes: `sliding` is the target's velocity
        while the tool slides, `wish` the tool's twist at the full sliding speed, and `asked` that of the last task.
        """
        if self._driver == "free":
            return None, 1.0
        arm, base = self._measure(state.kinematics), np.zeros(3)
        if self._driver == "auto" and sliding is not None:
            base = self._auto.twist(state, arm, sliding, dt)
        elif self._driver == "operator" and sticks is not None:
            base = self._shaper.asked(sticks)
        base = self._shaper.limited(base, state, normal=state.kinematics.tool[:3, 2])
        share, base_share = self._guard.shares(arm, wish, base)
        twist = self._shaper.ramped(base * base_share, state)
        if self._driver == "auto":
            # After the gentle ramp: a damper that acts on the arm alone takes the force from it.
            heeding = self._auto.heeding(twist, asked, arm, state.constraints)
            twist = twist if heeding is twist else self._shaper.limited(heeding, state)
        return twist, share

    def _measure(self, kinematics: Kinematics) -> Conditioning:
        return self._gauge.measure(kinematics, FREE_SPIN.axes(kinematics.tool))
