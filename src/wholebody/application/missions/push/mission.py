"""Pushes an unknown object to a goal, by touch alone."""

import cmath
import math

import numpy as np
from attrs import evolve

from wholebody.application.missions.mission import Brief, ForceMission, Metrics, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import rotation_about, wrap_angle
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.laws.pushing import HeinsLaw, PushingLaw, PushSettings, StraightLaw, unit
from wholebody.domain.laws.steered_push import SteeredLaw
from wholebody.domain.laws.task import Task
from wholebody.domain.paths.polyline import Polyline
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.domain.robot.touch import BALL_RADIUS, Pushing
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings
from wholebody.domain.world.distances import point_gap

_LAWS: dict[str, type[PushingLaw]] = {"steer": SteeredLaw, "heins": HeinsLaw, "straight": StraightLaw}
# The tool holds still this long at the end. The mean force over the second half decides whether it is in contact.
_HOLD_TIME = 0.6  # s
# At rest, a force below this fraction of the contact threshold means no contact.
_TOUCH_SHARE = 0.4
# The tool yaws to follow the route, which keeps the base behind it: yaw rate = gain · speed · heading error.
_TURN_GAIN = 2.0  # 1/m
_ASIDE = 0.5  # rad
_STALL_DISTANCE = 0.02  # m
_RETREAT_SPEED = 0.06  # m/s
# Give up once the tool has travelled factor · route length + allowance (m): it is going in circles.
_DETOUR_FACTOR, _DETOUR_ALLOWANCE = 3.0, 15.0
# A separate random stream for the goal, independent of the seed's other uses.
_GOAL_STREAM = 2
# The reason mentions a belief that is further than this from the truth.
_NOTABLE_ERROR = 0.005  # m


class Push(ForceMission):
    """Follows the pushing law in the horizontal plane, holds height and tilt, and ends in contact with the object.

    Planar positions, velocities and forces are complex numbers, x + iy, in the world.
    """

    name = "push"
    settings_class = PushSettings
    default_scenario = "barrel"
    keeps_time = True
    touch = Pushing()

    def __init__(self, brief: Brief) -> None:
        self._brief, self._settings = brief, (settings := brief.settings.of(PushSettings))
        draw = np.random.default_rng([brief.seed, _GOAL_STREAM]).uniform(-1, 1, 2)
        self._goal = complex(*(settings.goal + draw * settings.goal_spread))
        if brief.waypoints is None and abs(self._goal) <= settings.tolerance:
            raise InputError("push.goal is where the tool starts. Give a goal ahead of it, such as [3, 0].")
        if settings.contact_threshold >= (most := brief.settings.of(WrenchSettings).max_force):
            raise InputError(f"push.contact_threshold must be below wrench.max_force ({most:g} N).")
        self._axes = holdable_axes(brief.robot)
        self._route: Polyline | None = None
        self._time = self._turn = self._travel = 0.0
        self._stopped_at: float | None = None
        self._trouble = ""
        self._presses: list[complex] = []
        #: How far from the goal the controller believed the tool to end, in m.
        self._believed_distance: float | None = None

    def react(self, state: State, wrench: SensedWrench) -> Task | Ending:
        position = complex(*state.kinematics.tool[:2, 3])
        force = -complex(*wrench.force[:2])
        route = self._route or self._begin(state, position)
        elapsed, self._time = state.time - self._time, state.time
        velocity = 0j
        if self._stopped_at is None:
            velocity = self._push(route, position, force, elapsed, state.active)
        elif state.time - self._stopped_at > _HOLD_TIME:
            return self._ending(abs(route.goal - position))
        elif self.phase == "retreat" and abs(force) > self._settings.contact_threshold:
            velocity = -_RETREAT_SPEED * unit(force)
        elif state.time - self._stopped_at > _HOLD_TIME / 2:
            self._presses.append(force)
        return self._task(state, route, velocity, elapsed)

    def judge(self, truth: Record, ending: Ending) -> Ending:
        if self._route is None or (believed := self._believed_distance) is None:
            return ending
        columns = truth.columns
        distance = abs(complex(columns["tool_x"][-1], columns["tool_y"][-1]) - self._route.goal)
        touching = self._touching() and "contact_force" in columns and bool(columns["contact_force"][-1] > 0)
        true = self._outcome(distance, touching=touching)
        if abs(distance - believed) > _NOTABLE_ERROR:
            return evolve(true, reason=f"{true.reason} The controller believed {believed * 100:.1f} cm.")
        if touching != self._touching():
            return evolve(true, reason=f"{true.reason} The controller believed that it did.")
        return true

    def measure(self, record: Record) -> Metrics:
        if self._route is None:
            return {}
        columns, phases = record.columns, record.phases
        metrics: Metrics = {
            "goal_distance_m": abs(complex(columns["tool_x"][-1], columns["tool_y"][-1]) - self._route.goal),
            "force_max_n": float(np.nanmax(np.hypot(columns["fx"], columns["fy"]))),
            "searches": int(np.count_nonzero((phases[1:] == "search") & (phases[:-1] != "search"))),
            "touching": self._touching(),
        }
        if "object_x" in columns:
            metrics["object_moved_m"] = math.dist(*record.stack("object_x", "object_y")[[0, -1]])
        return metrics

    def _begin(self, state: State, position: complex) -> Polyline:
        waypoints, given = self._brief.waypoints, self._settings.heading
        heading = cmath.rect(1.0, state.kinematics.q[2] if given is None else given)
        if waypoints is None:
            points = [position + heading * self._goal]
        else:
            origin = position if self._settings.relative else 0
            points = [origin + complex(x, y) for x, y, _ in waypoints.positions.tolist()]
        self._start: Matrix = state.kinematics.tool
        self._route = Polyline([position, *points])
        if given is None:
            heading = self._way_to_object(state.kinematics.tool[:3, 3], heading)
        self._law = _LAWS[self._settings.law](self._settings, self._route, heading)
        self._heading, self._last_move = heading, (state.time, position)
        return self._route

    def _way_to_object(self, tip: Vector, ahead: complex) -> complex:
        """Ahead, unless all the scene's loose solids in range lie well aside: a route leaves the base at any yaw."""
        if (scene := self._brief.scene) is None:
            return ahead
        table = scene.table()
        gaps = (point_gap(table, row, *tip.tolist()) for row, one in enumerate(scene.obstacles) if one.mass)
        most = self._settings.lost_distance
        # The tool keeps its height, so it would pass over a solid whose nearest point is lower.
        ways = [-complex(x, y) for gap, x, y, z in sorted(gaps) if gap < most and gap * z < BALL_RADIUS]
        ways = [way for way in ways if way]
        aside = ways and all(abs(cmath.phase(way / ahead)) > _ASIDE for way in ways)
        return unit(ways[0]) if aside else ahead

    def _push(
        self, route: Polyline, position: complex, force: complex, elapsed: float, active: tuple[str, ...]
    ) -> complex:
        law = self._law
        velocity = law.velocity(position, force, elapsed)
        if velocity is None:
            lost = "No object was found" if law.phase == "approach" else "The object is lost"
            return self._stop("hold", lost if law.lost else "")
        if self._has_stalled(position):
            if law.phase == "yield" or abs(force) > self._settings.yield_force:
                return self._stop("retreat", f"The object jammed at {abs(force):.0f} N")
            held = f"The robot is held back by {', '.join(active)}"
            return self._stop("hold", held if active else "The tool does not move as commanded")
        self._travel += abs(velocity) * elapsed
        if self._travel > _DETOUR_FACTOR * route.length + _DETOUR_ALLOWANCE:
            return self._stop("hold", "The object cannot be steered")
        self.phase, self.progress = law.phase, route.progress / route.length
        return velocity

    def _has_stalled(self, position: complex) -> bool:
        settings = self._settings
        distance = min(_STALL_DISTANCE, min(settings.speed, settings.touch_speed) * settings.stall_time / 2)
        if abs(position - self._last_move[1]) > distance:
            self._last_move = self._time, position
        return self._time - self._last_move[0] > settings.stall_time

    def _stop(self, phase: str, trouble: str) -> complex:
        self.phase, self._stopped_at, self._trouble = phase, self._time, trouble
        return 0j

    def _task(self, state: State, route: Polyline, velocity: complex, elapsed: float) -> Task:
        wanted = cmath.phase(route.direction() / self._heading)
        turn_rate = _TURN_GAIN * abs(velocity) * wrap_angle(wanted - self._turn)
        self._turn += turn_rate * elapsed
        held = state.kinematics.tool.copy()
        held[:3, :3], held[2, 3] = rotation_about([0, 0, self._turn]) @ self._start[:3, :3], self._start[2, 3]
        return Task(
            twist=np.array([velocity.real, velocity.imag, 0, 0, 0, turn_rate]),
            error=pose_error(held, state.kinematics.tool),
            axes=self._axes,
            signals={"goal_x": route.goal.real, "goal_y": route.goal.imag},
        )

    def _touching(self) -> bool:
        least = _TOUCH_SHARE * self._settings.contact_threshold
        return abs(sum(self._presses)) > least * len(self._presses)

    def _ending(self, distance: float) -> Ending:
        self._believed_distance = distance
        return self._outcome(distance, touching=self._touching())

    def _outcome(self, distance: float, *, touching: bool) -> Ending:
        where = f"{distance * 100:.1f} cm from the goal"
        if self._trouble:
            return Ending(Outcome.MISSED, f"{self._trouble}, with the tool {where}.")
        if not touching:
            return Ending(Outcome.MISSED, f"The tool ended {where}, but does not touch the object.")
        if distance > self._settings.tolerance:
            return Ending(Outcome.MISSED, f"The tool ended on the object, but {where}.")
        self.progress = 1.0
        return Ending(Outcome.COMPLETED, f"The tool ended {where}, touching the object.")
