"""Lets a person lead the tool by hand."""

import math
from typing import Literal, TypeAlias, get_args

import numpy as np
from attrs import frozen

from wholebody.application.missions.guide_metrics import guide_metrics
from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.arrays import Matrix, Triple, Vector
from wholebody.domain.errors import InputError
from wholebody.domain.geometry import pose_of, rotation_about
from wholebody.domain.laws.admittance import Admittance, Contact
from wholebody.domain.laws.leash import Leash
from wholebody.domain.laws.pose import pose_error
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.domain.settings import setting
from wholebody.domain.state import State
from wholebody.domain.task import Task
from wholebody.domain.wrench_pipeline import DeadBand, WrenchSettings, payload_of

PerAxis: TypeAlias = float | Triple
Axis = Literal["x", "y", "z", "rx", "ry", "rz"]
_NONE: Triple = (0.0, 0.0, 0.0)
_RESTING_SPEED = 0.003  # m/s or rad/s


@frozen(kw_only=True)
class GuideSettings:
    """The `guide` mission. A gain is one number, or one each for the world's x, y and z."""

    law: Literal["admittance", "heins"] = setting("admittance", "", "admittance, or heins (first order).")
    duration: float = setting(60.0, "s", "How long the tool can be led.", above=0)
    mass: PerAxis = setting(2.0, "kg", "admittance: the mass that the hand feels.", least=0)
    damping: PerAxis = setting(250.0, "N·s/m", "admittance: force per speed.", above=0)
    stiffness: PerAxis = setting(0.0, "N/m", "admittance: spring towards the target pose.", least=0)
    inertia: PerAxis = setting(1.176, "kg·m²", "admittance: the same in rotation.", least=0)
    turn_damping: PerAxis = setting(17.0, "N·m·s/rad", "admittance: moment per turning rate.", above=0)
    turn_stiffness: PerAxis = setting(0.0, "N·m/rad", "admittance: spring in rotation.", least=0)
    force_gain: PerAxis = setting(0.005, "m/s per N", "heins: speed per force.", least=0)
    moment_gain: PerAxis = setting(0.1, "rad/s per N·m", "heins: turning rate per moment.", least=0)
    position_gain: PerAxis = setting(0.0, "1/s", "heins: return to the target position.", least=0)
    orientation_gain: PerAxis = setting(0.0, "1/s", "heins: return to the target orientation.", least=0)
    target_offset: Triple = setting(_NONE, "m", "The target position, from where the tool starts.")
    target_turn: Triple = setting(_NONE, "rad", "The target orientation, as a rotation vector from there.")
    target_force: Triple = setting(_NONE, "N", "The force wanted from the world on the tool.")
    target_moment: Triple = setting(_NONE, "N·m", "The moment wanted from it.")
    locked: tuple[Axis, ...] = setting((), "", "Axes that do not yield, of x, y, z, rx, ry and rz.")
    max_speed: float = setting(0.5, "m/s", "Greatest speed of the tool.", above=0)
    max_turn_rate: float = setting(1.0, "rad/s", "Its greatest turning rate.", above=0)
    stiffest_grip: float = setting(3000.0, "N/m", "The gains must be stable against this.", least=0)
    stiffest_turn_grip: float = setting(50.0, "N·m/rad", "And against this in rotation.", least=0)
    drive_delay: float = setting(
        0.05, "s", "And with this delay: the base's, which carries the tool at full reach.", least=0, most=0.2
    )


class Guide(Mission):
    """The wrench beyond the dead band drives an admittance, until the duration is over."""

    default_resolver = "activation"
    # Against a stiff hand, the base's lag would ring each time that it takes over.
    compensates_base = True
    needs_wrench = True

    def __init__(self, brief: Brief) -> None:
        self._robot, self._settings = brief.robot, (settings := brief.settings.of(GuideSettings))
        self._band, self._axes = DeadBand(brief.robot, brief.settings), holdable_axes(brief.robot)
        self._yields = np.array([axis not in settings.locked for axis in get_args(Axis)])
        self._wanted = np.array([*settings.target_force, *settings.target_moment], dtype=float)
        _require_attainable(settings, brief.settings.of(WrenchSettings))
        self._law = _stable_law(brief, self._yields)
        self._leash, self._still = Leash(), np.zeros(len(brief.robot.joints))
        self._target: Matrix | None = None

    def step(self, state: State) -> Task | Ending:
        settings, tool = self._settings, state.kinematics.tool
        if state.time >= settings.duration:
            return Ending(Outcome.COMPLETED, f"The tool could be led for {settings.duration:g} s.")
        if self._target is None:
            self._target = pose_of(
                tool[:3, 3] + settings.target_offset, rotation_about(settings.target_turn) @ tool[:3, :3]
            )
        assert state.wrench is not None
        felt = self._band.excess(state.wrench).values
        self.phase, self.progress = "led" if felt.any() else "free", state.time / settings.duration
        # A dead band on an axis with a target would leave a steady error.
        drive = np.where(self._wanted != 0, state.wrench.values - self._wanted, felt)
        twist = self._yields * self._law.step(drive, -pose_error(self._target, tool))
        for part, most in ((twist[:3], settings.max_speed), (twist[3:], settings.max_turn_rate)):
            part /= max(1.0, math.hypot(*part.tolist()) / most)
        self._law.velocity = twist
        # Left alone, the robot stands: a resolver's own search for a better posture would startle.
        resting = np.abs(twist).max() < _RESTING_SPEED
        return Task(
            twist=twist,
            error=self._leash.error(tool, twist, state.time),
            axes=self._axes,
            posture=self._still if resting else None,
        )

    def measure(self, record: Record) -> Metrics:
        return guide_metrics(record, self._robot, self._axes)


def _six(linear: PerAxis, angular: PerAxis) -> Vector:
    return np.concatenate([np.broadcast_to(linear, 3), np.broadcast_to(angular, 3)], dtype=float)


def _require_attainable(settings: GuideSettings, wrench: WrenchSettings) -> None:
    for kind, target, most in (
        ("force", settings.target_force, wrench.max_force),
        ("moment", settings.target_moment, wrench.max_moment),
    ):
        if math.hypot(*target) >= most:
            raise InputError(f"guide.target_{kind} must be smaller than wrench.max_{kind} ({most:g}).")


def _stable_law(brief: Brief, yields: Vector) -> Admittance:
    settings, dt = brief.settings.of(GuideSettings), brief.dt
    if settings.law == "heins":
        remedy = "Lower guide.force_gain, moment_gain, position_gain or orientation_gain"
        law = Admittance.first_order(
            dt,
            force_gain=_six(settings.force_gain, settings.moment_gain),
            pose_gain=_six(settings.position_gain, settings.orientation_gain),
        )
    else:
        remedy = "Raise guide.damping or turn_damping, and guide.mass for a heavy tool"
        law = Admittance.physical(
            dt,
            mass=_six(settings.mass, settings.inertia),
            damping=_six(settings.damping, settings.turn_damping),
            stiffness=_six(settings.stiffness, settings.turn_stiffness),
        )
    # A calibration knows only what a sensor leaves of the weight, but all of the mass is shaken.
    payload = max(payload_of(brief.robot, brief.settings).mass, brief.robot.description.arm.payload.mass)
    contact = Contact(
        stiffness=yields * _six(settings.stiffest_grip, settings.stiffest_turn_grip),
        inertia=yields * _six(payload, 0.0),
        filter_time=brief.settings.of(WrenchSettings).filter_time,
        delay=settings.drive_delay,
    )
    law.require_stable(contact, remedy=f"{remedy}. If no grip is that stiff, lower guide.stiffest_grip.")
    return law
