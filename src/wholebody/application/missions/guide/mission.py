"""Hand guiding by admittance control."""

import math
from typing import get_args

import numpy as np
from attrs import evolve

from wholebody.application.missions.force_loop import measured_delay, raised
from wholebody.application.missions.guide.metrics import guide_metrics
from wholebody.application.missions.guide.settings import Axis, GuideSettings, PerAxis
from wholebody.application.missions.mission import Brief, ForceMission, Metrics, Record
from wholebody.application.tick import Ending, Fault, Outcome, stopped_by
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import FULL_POSE
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import pose_of, rotation_about
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.core.saturation import capped
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.admittance import Admittance, Contact, stable_damping
from wholebody.domain.laws.leash import Leash
from wholebody.domain.laws.ringing import RingingDamper
from wholebody.domain.laws.steady_force import SteadyForceProbe
from wholebody.domain.laws.task import Task
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.domain.sensing.commissioned import commissioned_in
from wholebody.domain.sensing.response_gauge import ResponseGauge
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.sensing.wrench_pipeline import DeadBand, WrenchSettings, moving_mass
from wholebody.domain.sensing.zero_tracking import ZeroTracker

_RESTING_SPEED = 0.003  # m/s or rad/s
_ASSUMED_DELAY = 0.05  # s
_ASSUMED_RESPONSE = 0.2  # s: of a slow base. To start a quick one early costs little.


class Guide(ForceMission):
    """Turns the wrench beyond the dead band into a tool twist, until `duration` is over.

        M v̇ + C v + K (x − x_target) = w

    v is the twist and w the wrench on the tool, both in the axes of `frame`. The `heins` law is the first-order
    form, v = K_f w + K_p (x_target − x). On an axis with a target wrench, w is the measured minus the target.
    """

    name = "guide"
    settings_class = GuideSettings
    default_scenario = "hand-pull"
    default_resolver = "activation"
    # Against a stiff grip, the base's lag would cause oscillation whenever the base takes over the motion.
    compensates_base = True
    # A hand that pulled on during a pause must not make the tool lunge.
    keeps_time = True

    def __init__(self, brief: Brief) -> None:
        self._robot, self._settings = brief.robot, (settings := brief.settings.of(GuideSettings))
        self._band, self._axes = DeadBand(brief.robot, brief.settings), holdable_axes(brief.robot)
        self._yields = np.array([axis not in settings.locked for axis in get_args(Axis)])
        self._wanted = np.array([*settings.target_force, *settings.target_moment], dtype=float)
        _require_attainable(settings, brief.settings.of(WrenchSettings))
        measured = measured_delay(brief, base_helps=True)
        self._delay = (measured or _ASSUMED_DELAY) if settings.drive_delay is None else settings.drive_delay
        self._law, self.notice = _stable_law(
            brief, self._yields, delay=self._delay, measured=measured is not None
        )
        self._zero = ZeroTracker(brief.dt, dead_band=self._band.force)
        self._leash, self._still = Leash(), np.zeros(len(brief.robot.joints))
        self._target: Matrix | None = None
        # The base trails by its response time, and by half the time that it takes to gather a walking pace.
        found, gathering = (
            commissioned_in(brief.settings),
            settings.max_speed / brief.robot.max_acceleration[0],
        )
        self._base_lead = (found.base_response if found else _ASSUMED_RESPONSE) + float(gathering) / 2
        self._ringing, self._probe = RingingDamper(brief.dt), SteadyForceProbe(brief.dt)
        self._response, self._filter_time = (
            ResponseGauge(brief.dt),
            brief.settings.of(WrenchSettings).filter_time,
        )
        # A dead band that was set small must not make the watches take noise for a hand.
        usual = DeadBand(brief.robot, Settings())
        self._per_band = self._yields / _six(
            max(self._band.force, usual.force), max(self._band.moment, usual.moment)
        )

    def react(self, state: State, wrench: SensedWrench) -> Task | Ending:
        settings, tool = self._settings, state.kinematics.tool
        if state.time >= settings.duration:
            return Ending(Outcome.COMPLETED, f"The tool could be led for {settings.duration:g} s.")
        if self._target is None:
            self._target = pose_of(
                tool[:3, 3] + settings.target_offset, rotation_about(settings.target_turn) @ tool[:3, :3]
            )
        if not self._wanted.any():
            wrench = self._zero.corrected(wrench, tool)
        felt = self._band.excess(wrench).values
        self.phase, self.progress = "led" if felt.any() else "free", state.time / settings.duration
        # A dead band on an axis with a target would leave a steady error.
        frame = self._frame(tool)
        drive = np.where(self._wanted != 0, wrench.values @ frame - self._wanted, felt @ frame)
        if fault := self._watch(state, wrench, frame):
            return stopped_by(fault)
        gain = 1 / self._ringing.factor
        twist = self._yields * self._law.step(
            gain * self._probe.gain * drive, -gain * pose_error(self._target, tool) @ frame
        )
        twist[:3], twist[3:] = (
            capped(twist[:3], settings.max_speed),
            capped(twist[3:], settings.max_turn_rate),
        )
        self._law.velocity, twist = twist, frame @ twist
        # At rest, suppress null-space motion: a robot that changes posture by itself would startle the person.
        resting = np.abs(twist).max() < _RESTING_SPEED
        return Task(
            twist=twist,
            error=self._leash.error(tool, twist, state.time),
            axes=self._axes,
            posture=self._still if resting else None,
            base_lead=self._base_lead,
            signals={"damping_factor": self._ringing.factor},
        )

    def cut_short(self) -> Ending:
        return Ending(Outcome.COMPLETED, "The operator finished.")

    def resume(self) -> None:
        self._law.velocity, self._leash = np.zeros(6), Leash()

    def measure(self, record: Record) -> Metrics:
        return guide_metrics(record, self._robot, self._axes)

    def _frame(self, tool: Matrix) -> Matrix:
        """The 6×6 rotation that takes a twist or a wrench from the gains' axes to the world's."""
        if self._settings.frame == "world":
            return FULL_POSE
        frame = np.zeros((6, 6))
        frame[:3, :3] = frame[3:, 3:] = tool[:3, :3]
        return frame

    def _watch(self, state: State, wrench: SensedWrench, frame: Matrix) -> Fault | None:
        settings, tool, arm = self._settings, state.kinematics.tool, state.kinematics.jacobian[:3, 3:]
        # The arm makes up for the base's lag, so its own response is what the hand feels.
        self._response.update(arm @ state.previous[3:] * state.arm_scale, arm @ state.velocity[3:])
        if self._response.time > self._delay:
            mobility, lag = self._law.mobility_and_lag(slice(3))
            self._ringing.allow_for(
                settings.stiffest_grip * mobility * (self._response.time + self._filter_time + lag)
            )
        in_bands = frame @ (wrench.values @ frame * self._per_band)
        self._ringing.feel(in_bands, state.time)
        if self._ringing.hopeless:
            return Fault(
                "mission",
                f"the tool rings, even with {self._ringing.factor:.0f} times the damping. The drives are too slow "
                "for what holds it: raise guide.damping and turn_damping.",
            )
        if not self._wanted.any():  # A target wrench is steady on purpose.
            self._probe.feel(in_bands, tool)
        if not self._probe.is_nobodys:
            return None
        force, moment = math.hypot(*wrench.force.tolist()), math.hypot(*wrench.moment.tolist())
        return Fault(
            "wrench",
            f"a steady force of {force:.1f} N and {moment:.2f} N·m that nobody applies made the tool drift. Look for "
            "an undeclared tool or a taut cable, and run `wholebody calibrate`.",
        )


def _six(linear: PerAxis, angular: PerAxis) -> Vector:
    return np.concatenate([np.broadcast_to(linear, 3), np.broadcast_to(angular, 3)], dtype=float)


def _require_attainable(settings: GuideSettings, wrench: WrenchSettings) -> None:
    for kind, target, most in (
        ("force", settings.target_force, wrench.max_force),
        ("moment", settings.target_moment, wrench.max_moment),
    ):
        if math.hypot(*target) >= most:
            raise InputError(f"guide.target_{kind} must be smaller than wrench.max_{kind} ({most:g}).")


def _stable_law(brief: Brief, yields: Vector, *, delay: float, measured: bool) -> tuple[Admittance, str]:
    """The law, and a notice if its default damping had to rise for a `measured` delay (s)."""
    settings, dt, notice = brief.settings.of(GuideSettings), brief.dt, ""
    payload = moving_mass(brief.robot, brief.settings)
    contact = Contact(
        stiffness=yields * _six(settings.stiffest_grip, settings.stiffest_turn_grip),
        inertia=yields * _six(payload, 0.0),
        filter_time=brief.settings.of(WrenchSettings).filter_time,
        delay=delay,
    )
    if settings.law == "heins":
        remedy = "Lower guide.force_gain, moment_gain, position_gain or orientation_gain"
        law = Admittance.first_order(
            dt,
            force_gain=_six(settings.force_gain, settings.moment_gain),
            pose_gain=_six(settings.position_gain, settings.orientation_gain),
        )
    else:
        remedy = "Raise guide.damping or turn_damping, and guide.mass for a heavy tool"
        damping = settings.damping
        if measured and isinstance(damping, float) and damping == GuideSettings().damping:
            grip = evolve(contact, stiffness=settings.stiffest_grip, inertia=payload)
            least, damping = (
                damping,
                stable_damping(dt, grip, mass=float(np.max(settings.mass)), least=damping),
            )
            notice = raised("guide.damping", least, damping)
        law = Admittance.physical(
            dt,
            mass=_six(settings.mass, settings.inertia),
            damping=_six(damping, settings.turn_damping),
            stiffness=_six(settings.stiffness, settings.turn_stiffness),
        )
    law.require_stable(contact, remedy=f"{remedy}. If no grip is that stiff, lower guide.stiffest_grip.")
    return law, notice
