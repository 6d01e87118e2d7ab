"""The configurations and motions that are free, for one robot among one set of solids."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limits import LimitSettings, allowed_speeds
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.limits.strength import strength_of
from wholebody.domain.planning.routes.body import body_of
from wholebody.domain.planning.routes.certificate import (
    LEAST_SLACK,
    RESERVE,
    crowding,
    mark_flaws,
    scene_radii,
)
from wholebody.domain.planning.routes.drivable import Drivable, Path
from wholebody.domain.planning.routes.free_radius import free_radius
from wholebody.domain.planning.routes.inverse import ANY_POSE, Aim, settle
from wholebody.domain.planning.routes.survey import (
    ARM_MARGIN,
    BASE_MARGIN,
    COUNT,
    EVERYTHING,
    ITSELF,
    LET_OFF,
    SCENE,
    SHAPE,
    SLACK,
    SOLID,
    survey_of,
)
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.shape_pairs import CHASSIS
from wholebody.domain.world.margins import deck_of, margins_of
from wholebody.domain.world.solids import solids_of

#: Where there is room, the robot keeps this much slack beyond its margins, so that the dampers do not fight the plan.
COMFORT = 0.08  # m
# A motion costs this many seconds more for each slack's length that it travels beside a solid.
_CROWDING_TIME = 0.03  # s
_STRENGTH_STEP = 0.1  # m or rad


class Space:
    """Kept for all of a robot's plans: `enter` gives it the solids."""

    def __init__(self, robot: Robot, settings: Settings) -> None:
        limits, itself = settings.of(LimitSettings), settings.of(SelfCollisionSettings)
        self.robot, self.margins, self.speeds = robot, margins_of(settings), allowed_speeds(robot, limits)
        self.drivable, self._capsules = Drivable(robot, self.speeds), robot.capsules
        self.gauge = ConditioningGauge(robot)
        avoids = itself.applies_to(robot)
        self.body = body_of(robot, self._capsules, self_margin=itself.margin if avoids else None)
        self.deck = deck_of(robot.description, self.margins)
        self.survey = survey_of(
            self.body, robot.size, arm_margin=self.margins.arm, base_margin=self.margins.base, deck=self.deck
        )
        self.survey.rules[LET_OFF] = -RESERVE
        unbounded = np.full(3, math.inf)
        self.lower = np.r_[-unbounded, robot.lower + limits.joint_margin]
        self.upper = np.r_[unbounded, robot.upper - limits.joint_margin]
        self._strength, self._least_strength = strength_of(robot, settings), 0.0
        #: Whether some posture is too heavy for a joint.
        self.is_weak = bool(self._strength.watched)
        self._still, self._pair_margins = np.zeros(robot.size), self.body.pairs[:, 2].copy()
        self._anywhere = self.aim(np.eye(4), ANY_POSE, self._still)
        self.enter(np.zeros(0), str)
        self.admit(robot.home)
        self._pair_margins = self.body.pairs[:, 2].copy()

    def enter(self, table: Matrix, name: Callable[[int], str]) -> None:
        """Stand among these solids, with the full margins. `name` says what to call a row's."""
        self.solids, self._name = solids_of(table, deck=self.deck), name
        self.body.pairs[:, 2], self._least_strength = self._pair_margins, 0.0
        self.survey.found[COUNT] = 0
        self.restore_margins()

    @property
    def work(self) -> int:
        """The surveys made since `enter`. Budgets count these, not seconds, so a plan repeats on any machine."""
        return int(self.survey.found[COUNT])

    def admit(self, q: Vector) -> None:
        """Narrow each margin that `q` is inside, until it is free."""
        rules, found = self.survey.rules, self.survey.found
        while (short := 3 * LEAST_SLACK - self.slack(q)) > LEAST_SLACK:
            if found[SOLID] == ITSELF:
                self.body.pairs[int(found[SHAPE]), 2] -= short
            else:
                rules[BASE_MARGIN if found[SHAPE] == CHASSIS else ARM_MARGIN] -= short
        self._least_strength = min(self._strength.margins(q)[0].min(initial=0.0) - LEAST_SLACK, 0.0)

    def restore_margins(self) -> None:
        """Those to the solids."""
        self.survey.rules[ARM_MARGIN], self.survey.rules[BASE_MARGIN] = self.margins.arm, self.margins.base

    @property
    def is_narrowed(self) -> bool:
        """Whether `admit` has narrowed a margin to the solids."""
        rules = self.survey.rules
        return bool(rules[ARM_MARGIN] < self.margins.arm or rules[BASE_MARGIN] < self.margins.base)

    def margin(self, solid: float, shape: float) -> float:
        """Of what a survey found too near, in m."""
        if solid == ITSELF:
            return float(self.body.pairs[int(shape), 2])
        return float(self.survey.rules[BASE_MARGIN if shape == CHASSIS else ARM_MARGIN])

    def slack(self, q: Vector, *, wanted: float = COMFORT) -> float:
        """The least gap beyond its margin, up to `wanted`. `survey.found` then says whose it is."""
        free_radius(self.body, self.solids, self.survey, q, self._still, 0.0, wanted, EVERYTHING)
        return float(self.survey.found[SLACK])

    def is_near_a_solid(self, q: Vector, slack: float) -> bool:
        return free_radius(self.body, self.solids, self.survey, q, self._still, 0.0, slack, SCENE) < 0

    def holds(self, q: Vector) -> bool:
        """Whether the joints are strong enough for it."""
        return not self.is_weak or self._strength.margins(q)[0].min() >= self._least_strength

    def cost(self, start: Vector, end: Vector, *, most: float = math.inf) -> float:
        """Of one leg from a free `start`, in s. It is infinite if the leg is not free, or costs over `most`."""
        effort = self.drivable.effort(start, end)
        if effort > most:
            return math.inf
        crowded = crowding(self.body, self.solids, self.survey, start, end, (most - effort) / _CROWDING_TIME)
        if self.is_weak and crowded < math.inf:
            count = math.ceil(np.abs(end - start)[3:].max() / _STRENGTH_STEP)
            if not all(map(self.holds, np.linspace(start, end, count + 1)[1:])):
                return math.inf
        return effort + _CROWDING_TIME * crowded

    def costs(self, path: Path, *, most: float = math.inf) -> list[float] | None:
        """Of each leg, or None if they are not all free or would cost more than `most` together."""
        efforts = list(map(self.drivable.effort, path, path[1:]))
        most, costs = most - sum(efforts), []
        for start, end, effort in zip(path, path[1:], efforts, strict=False):
            costs.append(self.cost(start, end, most=most + effort))
            if costs[-1] == math.inf:
                return None
            most -= costs[-1] - effort
        return costs

    def flaws(self, samples: Matrix, *, final: bool) -> Vector:
        """1 for each step between two rows that is not free. Only a `final` check uses up all the reserve."""
        flaws = np.zeros(len(samples) - 1)
        with self._letting_off(0.0 if final else -RESERVE / 2):
            mark_flaws(self.body, self.solids, self.survey, samples, flaws)
        return flaws

    def room(self, samples: Matrix, slopes: Matrix, *, extra: float, most: float) -> Vector:
        """How far along its slope each sample could go, up to `most`, if every solid were `extra` (m) further off."""
        radii = np.empty(len(samples))
        with self._letting_off(extra):
            scene_radii(self.body, self.solids, self.survey, samples, slopes, most, radii)
        return radii

    def settle(self, aim: Aim, seeds: Matrix, *, pushes: int, wanted: float = COMFORT) -> Matrix:
        """See `inverse.settle`. It changes `seeds`."""
        return settle(self.body, self.solids, self.survey, aim, seeds, wanted, pushes)

    def eased(self, seeds: Matrix, mobility: Vector, *, pushes: int = 6) -> tuple[Matrix, Vector]:
        """Each configuration pushed clear of what is near by the inputs that have `mobility`, and its slack."""
        seeds = np.array(seeds, ndmin=2)
        self._anywhere.mobility[:] = mobility * self.drivable.moves
        return seeds, self.settle(self._anywhere, seeds, pushes=pushes)[:, 0]

    def aim(self, pose: Matrix, free: int, mobility: Vector, *, inset: Vector | float = 0.0) -> Aim:
        """`inset` narrows each input's range at both ends."""
        moves = self.drivable.moves
        lower = np.where(moves, self.lower + inset, -math.inf)
        upper = np.where(moves, self.upper - inset, math.inf)
        return Aim(np.array(pose, order="C"), free, lower, upper, mobility * moves)

    def blocker(self, solid: float, shape: float) -> str:
        """Says what a survey found too near."""
        if solid == ITSELF:
            pair = self.body.pairs[int(shape), :2].astype(int).tolist()
            return self._capsules.pair_name([int(self.body.members[k]) if k >= 0 else k for k in pair])
        part = "the base" if shape == CHASSIS else self._capsules.owners[int(self.body.members[int(shape)])]
        return f"{self._name(int(solid))} and {part}"

    @contextmanager
    def _letting_off(self, gap: float) -> Iterator[None]:
        self.survey.rules[LET_OFF] = gap
        try:
            yield
        finally:
            self.survey.rules[LET_OFF] = -RESERVE
