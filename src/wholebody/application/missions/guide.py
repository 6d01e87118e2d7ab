"""Lets a person lead the tool by hand."""

import math
from typing import Literal, TypeAlias

import numpy as np
from attrs import frozen

from wholebody.application.missions.mission import Brief, Metrics, Mission, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.arrays import Matrix, Triple, Vector
from wholebody.domain.geometry import pose_of, rotation_about
from wholebody.domain.laws.admittance import Admittance, Contact
from wholebody.domain.laws.leash import Leash
from wholebody.domain.laws.pose import pose_error
from wholebody.domain.settings import setting
from wholebody.domain.state import State
from wholebody.domain.task import Task
from wholebody.domain.wrench_pipeline import WrenchSettings, payload_of

PerAxis: TypeAlias = float | Triple
Axis = Literal["x", "y", "z", "rx", "ry", "rz"]
_AXES = ("x", "y", "z", "rx", "ry", "rz")
_NONE: Triple = (0.0, 0.0, 0.0)


@frozen(kw_only=True)
class GuideSettings:
    """The `guide` mission. A gain is one number, or one each for the world's x, y and z."""

    law: Literal["admittance", "heins"] = setting("admittance", "", "admittance, or heins (first order).")
    duration: float = setting(60.0, "s", "How long the tool can be led.", above=0)
    mass: PerAxis = setting(3.0, "kg", "admittance: the mass that the hand feels.", least=0)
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


class Guide(Mission):
    """The wrench beyond the dead band drives an admittance, until the duration is over."""

    default_resolver = "activation"
    needs_wrench = True

    def __init__(self, brief: Brief) -> None:
        self._settings = settings = brief.settings.of(GuideSettings)
        self._band = brief.settings.of(WrenchSettings)
        self._law = _stable_law(brief)
        self._leash = Leash()
        self._free = np.array([axis not in settings.locked for axis in _AXES])
        self._wanted = np.array([*settings.target_force, *settings.target_moment], dtype=float)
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
        felt = state.wrench.beyond(
            force=self._band.force_dead_band, moment=self._band.moment_dead_band
        ).values
        self.phase, self.progress = "led" if felt.any() else "free", state.time / settings.duration
        # A dead band on an axis with a target would leave a steady error.
        drive = np.where(self._wanted != 0, state.wrench.values - self._wanted, felt)
        twist = self._free * self._law.step(drive, -pose_error(self._target, tool))
        for part, most in ((twist[:3], settings.max_speed), (twist[3:], settings.max_turn_rate)):
            part /= max(1.0, math.hypot(*part.tolist()) / most)
        return Task(twist=twist, error=self._leash.error(tool, twist, state.time))

    def measure(self, record: Record) -> Metrics:
        tool = record.stack("tool_x", "tool_y", "tool_z")
        metrics: Metrics = {
            "tool_excursion_max_m": float(np.linalg.norm(tool - tool[0], axis=1).max()),
            "led_share": float(np.mean(record.phases == "led")),
        }
        if "fx" in record.columns:
            metrics["force_max_n"] = float(np.nanmax(np.linalg.norm(record.stack("fx", "fy", "fz"), axis=1)))
        if "skid" in record.columns:
            metrics["skid_max_m_s"] = float(np.nanmax(record.columns["skid"]))
        return metrics


def _six(linear: PerAxis, angular: PerAxis) -> Vector:
    return np.concatenate([np.broadcast_to(linear, 3), np.broadcast_to(angular, 3)], dtype=float)


def _stable_law(brief: Brief) -> Admittance:
    settings, dt = brief.settings.of(GuideSettings), brief.dt
    if settings.law == "heins":
        remedy = "Lower guide.force_gain, moment_gain, position_gain or orientation_gain"
        law = Admittance.first_order(
            dt,
            force_gain=_six(settings.force_gain, settings.moment_gain),
            pose_gain=_six(settings.position_gain, settings.orientation_gain),
        )
    else:
        remedy = "Raise guide.damping or turn_damping"
        law = Admittance.physical(
            dt,
            mass=_six(settings.mass, settings.inertia),
            damping=_six(settings.damping, settings.turn_damping),
            stiffness=_six(settings.stiffness, settings.turn_stiffness),
        )
    contact = Contact(
        stiffness=_six(settings.stiffest_grip, settings.stiffest_turn_grip),
        inertia=_six(payload_of(brief.robot, brief.settings).mass, 0.0),
        filter_time=brief.settings.of(WrenchSettings).filter_time,
        delay=dt,
    )
    law.require_stable(contact, remedy=f"{remedy}, raise control.rate, or allow less in guide.stiffest_grip.")
    return law
