"""Takes the robot to a goal by planned routes, in a world that may change. `reach` and `track` both use it."""

import math
import re

import numpy as np

from wholebody.application.missions.mission import Brief
from wholebody.application.tick import Ending, Fault, Observation, Outcome, stopped_by
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import NO_AXES
from wholebody.domain.laws.task import Task
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.failure import GOAL_BLOCKED, NO_ROUTE, OUT_OF_REACH, STALLED
from wholebody.domain.planning.routes.following import RouteFollower
from wholebody.domain.planning.routes.outlook import Outlook
from wholebody.domain.planning.routes.query import SOLID_MARK, Answer, Query
from wholebody.domain.sensing.seen import COLUMN_HEIGHT
from wholebody.domain.sensing.state import State
from wholebody.domain.world.columns import BOX, CENTRE, KIND, VELOCITY
from wholebody.domain.world.margins import margins_of
from wholebody.domain.world.reach_settings import ReachSettings
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.solids import extents_of

PLANNING, DRIVING, WAITING, HALTING = "planning", "driving", "waiting", "halting"

# A seen point stands for this much of a surface.
_POINT_RADIUS = 0.015  # m
_AT_REST = 0.02  # m/s or rad/s
# It plans again once it has been held to less than this much of the route for this long, or is this far off its line.
_HEADWAY, _HELD_TIME, _ASTRAY = 0.3, 3.0, 0.15  # s, s, m
# It has stalled after so many plans in a row that got it no further than this, or after this many in all.
_MOST_VAIN_PLANS, _GAIN, _MOST_PLANS = 4, 0.1, 500  # count, m or rad, count
_RETRY_TIME = 1.0  # s


class Navigation:
    """Plans at rest, and follows the route. It waits for what crosses, and halts to plan again around what stays.

    The planner works beside the loop: a `query` goes out, and its answer comes back in a later observation.
    """

    def __init__(self, brief: Brief) -> None:
        self._brief, self._scene, self._robot = brief, brief.scene or Scene(), brief.robot
        self._patience = brief.settings.of(ReachSettings).patience
        self._outlook = Outlook(brief.robot, margins_of(brief.settings))
        table = self._scene.table()
        moves, extents = table[:, VELOCITY : VELOCITY + 3].any(axis=1), extents_of(table)
        self._rows, self._table = np.flatnonzero(~moves), table[~moves]
        self._movers, self._mover_extents = table[moves], extents[moves]
        self.query: Query | None = None
        self.phase, self.progress, self.plans = PLANNING, 0.0, 0
        self._answer: Answer | None = None
        self._follower: RouteFollower | None = None
        self._paused, self._vain, self._columns = False, 0, np.zeros((0, 3))
        self._not_before: float | None = None
        self._refused_since: float | None = None
        #: The real time and the route's when it last made headway, what has held it since, and where it last planned.
        self._headway, self._held_by, self._planned_at = (0.0, 0.0), "", np.full(brief.robot.size, math.inf)

    def observe(self, observation: Observation) -> None:
        if (
            self.query is not None
            and observation.answer is not None
            and observation.answer.time == self.query.time
        ):
            self._answer = observation.answer

    def resume(self) -> None:
        self._paused = True

    def step(self, state: State, target: Matrix | Vector, freedom: ToolFreedom) -> Task | Ending | None:
        """None once the route's end is reached. `target` is the tool's pose, or the joints' positions."""
        if self._answer is not None and (ending := self._take(self._answer, state)):
            return ending
        if self._follower is not None:
            return self._follow(self._follower, state)
        if self._not_before is None:
            self._not_before = state.scene_time
        waited = state.scene_time - self._not_before
        still = not state.previous.any() and np.abs(state.velocity).max() < _AT_REST
        has_looked = state.seen is None or state.seen.version > 0
        if self.query is None and waited >= 0 and ((still and has_looked) or waited > _HELD_TIME):
            if self._vain >= _MOST_VAIN_PLANS or self.plans >= _MOST_PLANS:
                return self.stalled()
            self._ask(state, target, freedom)
        return Task(axes=NO_AXES, velocity=np.zeros(self._robot.size))

    def stalled(self) -> Ending:
        held = f", held by {self._held_by}" if self._held_by else ""
        return _missed(STALLED, f"after {self.plans} plans the robot gets no further{held}.")

    def _ask(self, state: State, target: Matrix | Vector, freedom: ToolFreedom) -> None:
        points = np.zeros((0, 2)) if state.seen is None else state.seen.standing
        self._columns = np.column_stack([points, np.full(len(points), _POINT_RADIUS)])
        if self.phase == WAITING:
            self._columns = np.concatenate([self._columns, self._moving(state)[:, :3]])
        self.phase, self.plans = PLANNING, self.plans + 1
        self.query = Query(
            time=state.scene_time, robot=self._robot.description, sections=tuple(self._brief.settings),
            start=state.kinematics.q, target=target, freedom=freedom, table=self._table, columns=self._columns,
            seed=self._brief.seed + self.plans,
        )  # fmt: skip

    def _take(self, answer: Answer, state: State) -> Ending | None:
        now, q, self.query, self._answer = state.scene_time, state.kinematics.q, None, None
        if answer.route is not None:
            self._vain = (self._vain + 1) * bool(np.abs(q - self._planned_at).max() < _GAIN)
            self._follower, self._planned_at = RouteFollower(self._robot, answer.route, self._brief.dt), q
            self._headway, self._refused_since, self._paused = (now, 0.0), None, False
            return None
        if answer.cause not in (OUT_OF_REACH, GOAL_BLOCKED, NO_ROUTE):
            return stopped_by(Fault("planner", answer.detail))
        rows = [int(row) for row in re.findall(SOLID_MARK.format(r"(\d+)"), answer.detail)]
        # What only the lasers see may be a person, who will move on.
        may_clear = (
            len(self._columns) and answer.cause != OUT_OF_REACH and all(r >= len(self._table) for r in rows)
        )
        self._refused_since = now if self._refused_since is None else self._refused_since
        if may_clear and now - self._refused_since < self._patience:
            self.phase, self._not_before = WAITING, now + _RETRY_TIME
            return None
        detail = answer.detail
        for row in rows:
            detail = detail.replace(SOLID_MARK.format(row), self._name(row))
        return _missed(answer.cause, detail)

    def _follow(self, follower: RouteFollower, state: State) -> Task | Ending | None:
        now, q = state.scene_time, state.kinematics.q
        if self._paused:
            follower.rejoin(q)
            self._paused, self._headway = False, (now, follower.time)
        if follower.done:
            self._follower, self._not_before = None, now
            return None
        follower.advance(state)
        clear_for, movers = math.inf, self._moving(state)
        if self.phase != HALTING:
            clear_for = self._outlook.clear_for(follower, movers) if len(movers) else math.inf
            self.phase = DRIVING if clear_for > follower.stopping_time + _HEADWAY else WAITING
            blocked = state.seen is not None and self._outlook.blocked(follower, q, state.seen.standing)
            if blocked or abs(follower.aside) > _ASTRAY:
                self.phase = HALTING
        if follower.time > self._headway[1] + _HEADWAY:
            self._headway = now, follower.time
        self._held_by = (
            "something that moves" if self.phase == WAITING else ", ".join(state.active) or self._held_by
        )
        u = follower.command(state, clear_for=0.0 if self.phase == HALTING else clear_for)
        held = now - self._headway[0] > (
            max(self._patience, _HELD_TIME) if self.phase == WAITING else _HELD_TIME
        )
        if held or (self.phase == HALTING and not follower.pace):
            self._follower, self._not_before = None, now
        self.progress = min(follower.time / (float(follower.route.times[-1]) or 1.0), 1.0)
        return Task(axes=NO_AXES, velocity=u, reference=self._robot.kinematics(follower.expected).tool)

    def _moving(self, state: State) -> Matrix:
        """Rows of x, y, radius, vx and vy: what the lasers follow, and the scene's own movers."""
        seen = np.zeros((0, 5)) if state.seen is None else state.seen.moving
        if not len(self._movers):
            return seen
        velocities, extents = self._movers[:, VELOCITY : VELOCITY + 3], self._mover_extents
        places = self._movers[:, CENTRE : CENTRE + 3] + velocities * state.scene_time
        radii = np.where(
            self._movers[:, KIND] == BOX, np.hypot(*extents[:, :2].T), extents[:, :2].max(axis=1)
        )
        told = np.column_stack([places[:, :2], radii, velocities[:, :2]])
        return np.concatenate([seen, told[places[:, 2] - extents[:, 2] < COLUMN_HEIGHT]])

    def _name(self, row: int) -> str:
        if row < len(self._rows):
            return self._scene.name(int(self._rows[row]))
        x, y = self._columns[row - len(self._rows), :2].round(2) + 0.0
        return f"what was seen at ({x:g}, {y:g})"


def _missed(cause: str, detail: str) -> Ending:
    return Ending(Outcome.MISSED, f"{cause.capitalize()}: {detail}")
