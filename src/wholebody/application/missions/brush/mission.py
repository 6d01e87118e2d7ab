"""Brushes or wipes an unknown surface at constant force."""

import math
from collections import Counter

import numpy as np

from wholebody.application.missions.brush.base_motion import BaseMotion
from wholebody.application.missions.brush.metrics import brush_metrics, brush_signals
from wholebody.application.missions.brush.phases import (
    APPROACH,
    NOT_SLIDING,
    RETREAT,
    SEARCH,
    SQUARING,
    PhaseWatch,
)
from wholebody.application.missions.brush.settings import BrushSettings
from wholebody.application.missions.brush.stroking import Stroking
from wholebody.application.missions.brush.tool_motion import ToolMotion
from wholebody.application.missions.mission import Brief, ForceMission, Metrics, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.surface import FREE_SPIN, angular_velocity
from wholebody.domain.laws.task import Task
from wholebody.domain.paths.surface_chart import SurfaceChart
from wholebody.domain.robot.touch import Pressing
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings

# The tool is square (flat on the surface) once, for this time (s), the force error and the centre of pressure's offset
# both stay below these fractions.
_SQUARE_FORCE_SHARE, _SQUARE_OFFSET_SHARE, _SQUARE_TIME = 0.25, 0.25, 0.3
# Debounce times, so that noise is not taken for contact, nor a bounce for loss of contact.
_TOUCH_TIME, _LOSS_TIME = 0.02, 0.1  # s
_MOST_SEARCHES = 3
# Below this fraction of the set speed, the tool counts as blocked.
_HELD_UP = 0.05
# Slower than this share, a pattern counts what slows it, and names this many causes if it is not finished.
_SLOWED, _CAUSES_NAMED = 0.5, 2
_AS_GOOD_AS_DONE = 0.93  # of a pattern's length
_LEAST_COVERED = 0.9  # of a pattern's area


class Brush(ForceMission):
    """Hybrid force/motion control: approach, align with the surface, slide (teleoperated or in a pattern), retreat.

    The tool retreats before every ending that the mission itself decides.
    """

    name = "brush"
    settings_class = BrushSettings
    default_scenario = "pipe"
    default_resolver = "base-led"

    def __init__(self, brief: Brief) -> None:
        robot, wrench = brief.robot, brief.settings.of(WrenchSettings)
        self._settings = settings = brief.settings.of(BrushSettings)
        self._dt = brief.dt
        self.needs_operator = settings.steer
        if max(settings.forces) >= wrench.max_force:
            raise InputError(f"brush.force must be below wrench.max_force ({wrench.max_force:g} N).")
        self._base = BaseMotion(brief)
        self._stroking = Stroking(settings, automatic=not self.needs_operator)
        self._tool = ToolMotion(brief, self._stroking)
        self._law, self.notice = self._tool.law, self._tool.notice
        home = robot.tool_pose(robot.home)
        self._chart, self._since = SurfaceChart(home, 0.0), PhaseWatch(home, 0.0)
        self._time: float | None = None
        self._searches = 0
        self._charted = self._told_to_finish = False
        self._held_up_by: Counter[str] = Counter()
        self._ending = Ending(Outcome.COMPLETED, "")

    def react(self, state: State, wrench: SensedWrench) -> Task | Ending:
        tool, stroking = state.kinematics.tool, self._stroking
        if self._time is None:
            self._begin(state)
        else:
            self._dt = state.time - self._time or self._dt
        self._time = state.time
        self._chart.follow(tool)
        self._law.feel(wrench, tool[:3, 2], self._chart.axes)
        if state.operator is not None:
            stroking.listen(state.operator)
        if self.phase != RETREAT:
            self._watch(state)
        elif self._retreated(state):
            return self._ending

        axes, base = FREE_SPIN.axes(tool), self._move(state)
        # The target is already where the tool should be after this tick.
        error = stroking.slider.target - stroking.slider.velocity * self._dt - self._chart.position
        twist = self._tool.twist(self.phase, tool, self._chart.axes, error, self._dt)
        reference = tool.copy()
        reference[:3, 3] += error @ self._chart.axes
        self.progress = stroking.progress
        signals = brush_signals(self._law.force, stroking.force, stroking.origin)
        return Task(twist=twist, axes=axes, reference=reference, base_twist=base, signals=signals)

    def resume(self) -> None:
        self._stroking.slider.halt()
        self._tool.halt()

    @property
    def _pattern_brushed(self) -> bool:
        """The last stretch of a pattern lies mostly under what the tool's width has covered."""
        return self._stroking.patterns_done > 0 or self._stroking.progress >= _AS_GOOD_AS_DONE

    def cut_short(self) -> Ending:
        """Brushing by hand ends when the operator says so. A pattern must have been finished."""
        stroking = self._stroking
        if not self._charted:
            return Ending(Outcome.MISSED, "The operator finished before the tool lay on a surface.")
        if self._pattern_brushed or (stroking.origin is None and not stroking.automatic):
            return Ending(Outcome.COMPLETED, "The operator finished.")
        causes = ", ".join(name for name, _ in self._held_up_by.most_common(_CAUSES_NAMED))
        unfinished = f"The operator finished with the {self._settings.pattern} at {stroking.progress:.0%}."
        return Ending(Outcome.MISSED, unfinished + (f" It was held up by: {causes}." if causes else ""))

    def finish(self) -> Ending | None:
        """It retreats first, once it has begun."""
        self._told_to_finish = True
        return self.cut_short() if self._time is None else None

    def judge(self, truth: Record, ending: Ending) -> Ending:
        if ending.outcome is not Outcome.COMPLETED or not self._pattern_brushed:
            return ending
        if (covered := self.measure(truth).get("covered_share", 1.0)) >= _LEAST_COVERED:
            return ending
        belief = f"The controller believed the {self._settings.pattern} done"
        return Ending(Outcome.MISSED, f"{belief}, but the tool truly brushed only {covered:.0%} of its area.")

    def measure(self, record: Record) -> Metrics:
        return brush_metrics(record, self._settings)

    def _begin(self, state: State) -> None:
        self._chart = SurfaceChart(state.kinematics.tool, state.kinematics.q[2])
        self._tool.begin(state.kinematics.tool)
        self._base.begin(state.kinematics)
        self.touch = Pressing.ahead_of(
            state.kinematics.tool, self._settings.approach_distance, width=self._settings.tool_width
        )
        self._enter(APPROACH, state)

    @property
    def _sliding(self) -> bool:
        return self.phase not in NOT_SLIDING

    def _watch(self, state: State) -> None:
        """The state machine's transitions."""
        settings, law, stroking = self._settings, self._law, self._stroking
        if law.force > max(settings.forces) + settings.overload:
            self._finish(state, f"The force rose to {law.force:.0f} N, beyond brush.overload.")
            self._let_go()
        elif law.drag > settings.max_friction * max(law.force, stroking.force) + settings.snag_force:
            self._finish(state, f"The tool snagged: {law.drag:.0f} N sideways, beyond brush.snag_force.")
            self._let_go()
        elif self._told_to_finish or (state.operator is not None and state.operator.finish):
            ending = self.cut_short()
            self._finish(state, ending.reason, ending.outcome)
        elif self.phase in (APPROACH, SEARCH):
            self._look(state)
        elif self._lasts("lost", not law.touching, _LOSS_TIME):
            self._searches += 1
            if self._searches > _MOST_SEARCHES:
                self._finish(state, f"The surface was lost {self._searches} times.")
            else:
                self._enter(SEARCH, state)
        elif self.phase == SQUARING:
            self._square_up(state)
        elif law.at_edge:
            self._finish(
                state, "The surface was lost at an edge, or curves below brush.contact.least_radius."
            )
        elif stroking.patterns_done and not self.needs_operator:
            self._finish(state, f"The {settings.pattern} pattern is done.", Outcome.COMPLETED)
        else:
            self.phase = stroking.phase
            if self._lasts("steady", True, settings.patience):
                self._searches = 0

    def _look(self, state: State) -> None:
        settings, first = self._settings, self.phase == APPROACH
        distance = settings.approach_distance if first else settings.search_distance
        travel = self._since.travel(state.kinematics.tool)
        if self._lasts("touch", self._law.touching, _TOUCH_TIME):
            self._enter(SQUARING, state)
        elif travel > distance or self._overdue(state, distance / self._tool.approach_speed):
            failure = "No surface was found" if first else "The surface was lost, and not found"
            self._finish(state, f"{failure} within {travel * 1000:.0f} mm.")

    def _square_up(self, state: State) -> None:
        settings, law, stroking = self._settings, self._law, self._stroking
        pressed = abs(law.force - stroking.force) < _SQUARE_FORCE_SHARE * stroking.force
        centred = law.off_centre < _SQUARE_OFFSET_SHARE
        swing = self._since.swing(state.kinematics.tool)
        if self._lasts("square", pressed and centred, _SQUARE_TIME):
            if not self._charted:
                self._chart, self._charted = SurfaceChart(state.kinematics.tool, state.kinematics.q[2]), True
                stroking.slider.target = np.zeros(2)
                self._base.settle(state.kinematics)
            self._enter(stroking.phase, state)
        elif swing > settings.contact.max_tilt or self._overdue(state, settings.patience):
            self._finish(
                state, "The tool cannot lie flat on what it touches. The surface may be lost at an edge."
            )

    def _retreated(self, state: State) -> bool:
        settings = self._settings
        far = -self._since.travel(state.kinematics.tool) >= settings.retreat_distance
        return far or self._overdue(state, settings.retreat_distance / settings.retreat_speed)

    def _move(self, state: State) -> Vector | None:
        """Advance the target along the surface. Return the base's twist, or None to leave it to the resolver."""
        chart, slider, operator = self._chart, self._stroking.slider, state.operator
        wish = self._stroking.wish(operator) if self._sliding else np.zeros(2)
        twist, share = self._base.twist(
            state,
            self._dt,
            sticks=None if operator is None or self.phase in (SEARCH, RETREAT) else operator.base,
            sliding=slider.velocity @ chart.axes if self._sliding else None,
            wish=np.concatenate(
                [wish @ chart.axes, angular_velocity(self._law.curvature @ wish, chart.axes)]
            ),
            asked=self._tool.asked,
        )
        if self._sliding:
            self._slide(state, wish, share)
        else:
            slider.steer(np.zeros(2), self._dt)
            if not self._charted:
                slider.target = chart.position
        return twist

    def _slide(self, state: State, wish: Vector, share: float) -> None:
        """Advance at `share` of the desired velocity `wish`, from the dexterity guard; slower if the tool lags."""
        settings, stroking = self._settings, self._stroking
        lag = stroking.slider.target - self._chart.position
        if lag @ wish > 0:
            share *= min(1.0, max(0.0, 2 - 2 * math.hypot(*lag.tolist()) / settings.leash))
        stroking.advance(state.operator, share * self._law.pace, self._dt)
        causes: list[str] = []
        if share < _SLOWED and stroking.automatic:
            causes = [*self._base.hindrances, *state.active]
            self._held_up_by.update(causes)
        if not self.needs_operator and self._lasts("held", share < _HELD_UP, settings.patience):
            limits = ", ".join(causes) or "the surface"
            self._finish(
                state, f"The {settings.pattern} was held up at {stroking.progress:.0%} by: {limits}."
            )

    def _enter(self, phase: str, state: State) -> None:
        self.phase, self._since = phase, PhaseWatch(state.kinematics.tool, state.time)

    def _finish(self, state: State, reason: str, outcome: Outcome = Outcome.MISSED) -> None:
        self._ending = Ending(outcome, reason)
        self._enter(RETREAT, state)

    def _let_go(self) -> None:
        """Stop sliding as fast as the robot can."""
        self._stroking.slider.halt()
        self._stroking.slider.target = self._chart.position

    def _overdue(self, state: State, expected: float) -> bool:
        return self._since.age(state.time) > expected + self._settings.patience

    def _lasts(self, name: str, holds: bool, duration: float) -> bool:
        return self._since.held_for(name, holds, self._dt) >= duration
