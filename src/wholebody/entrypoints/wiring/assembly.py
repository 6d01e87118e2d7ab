"""The composition root: builds the controller and the rig that a setup describes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import structlog
from attrs import evolve, frozen

from wholebody.adapters.planning.inline import InlineRouter
from wholebody.adapters.simulation.virtual.script import ScriptSettings
from wholebody.application.loop.controller import Controller
from wholebody.application.loop.job_step import JobStep
from wholebody.application.loop.mission_runner import MissionRunner
from wholebody.application.loop.perception import Perception
from wholebody.application.loop.settings import ControlSettings
from wholebody.application.loop.start import StartSettings
from wholebody.application.missions.hold import Hold
from wholebody.application.missions.mission import Brief, Mission
from wholebody.application.missions.steered import steered_if_asked
from wholebody.application.ports import Rig
from wholebody.application.safety.brakes import Brakes
from wholebody.application.safety.contact_watch import ContactWatch
from wholebody.application.safety.following_watch import FollowingWatch, VelocityFollowing
from wholebody.application.safety.health import Health
from wholebody.application.safety.responses import Responses
from wholebody.application.safety.supervisor import Supervisor, VelocitySupervisor
from wholebody.application.safety.torque_following import TorqueFollowing
from wholebody.application.safety.torque_supervisor import TorqueSupervisor
from wholebody.application.safety.watches import Watches
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.teleoperation import OperatorSettings
from wholebody.domain.limits.held_drives import HeldDriveLimit
from wholebody.domain.limits.jerk import jerk_limiter
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.limits.strength import strength_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.base_estimate import BaseEstimator, EstimateSettings
from wholebody.domain.sensing.base_forecast import BaseForecast
from wholebody.domain.sensing.commissioned import MocapCorrection, commissioned_in
from wholebody.domain.sensing.following import FollowingMonitor, FollowingSettings
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.wrench_pipeline import WrenchPipeline
from wholebody.domain.world.overlap import require_clear
from wholebody.domain.world.surroundings import Surroundings
from wholebody.entrypoints.wiring.avoidance import avoidance_limits, laser_memory, surroundings_of
from wholebody.entrypoints.wiring.names.catalog import MISSIONS, RESOLVERS
from wholebody.entrypoints.wiring.setup import JOB, Setup
from wholebody.entrypoints.wiring.virtual import virtual_rig

log = structlog.get_logger()


@frozen(eq=False)
class Lasting:
    """The parts of a controller that all the steps of a job share. `timeouts` (s) has an entry for each device."""

    timeouts: Mapping[str, float]
    health: Health
    monitor: FollowingMonitor
    following: FollowingWatch
    supervisor: Supervisor
    responses: Responses


class Assembly:
    """Builds one run. The mission and resolver come first, so bad input is rejected before any device is touched."""

    #: Set by `controller`.
    lasting: Lasting
    surroundings: Surroundings | None

    def __init__(
        self, setup: Setup, *, refit: Callable[[Rig], Rig] = lambda rig: rig, after: "Assembly | None" = None
    ) -> None:
        """`refit` may swap the rig's devices or its clock. In a job, `after` is the step before, which is over."""
        self.setup, self._refit = setup, refit
        robot, settings = Robot(setup.robot), setup.settings()
        if robot.jerk_time and setup.mode is CommandMode.TORQUE:
            raise InputError(
                f"'{setup.resolver}' commands torques, and cannot keep the jerk limits of {robot.name}. Choose a "
                "velocity resolver, or remove max_jerk and max_yaw_jerk from the robot file."
            )
        known = None if after is None else after.surroundings
        self.brief = Brief(
            robot=robot,
            dt=setup.dt,
            settings=settings,
            seed=setup.seed,
            waypoints=setup.waypoints,
            scene=known.scene if known else setup.scene and setup.scene.told(),
            compensates_base=settings.of(ControlSettings).compensate_base is not False,
            mode=setup.mode,
        )
        self.mission: Mission = (Hold if setup.mission == JOB else MISSIONS[setup.mission])(self.brief)
        if "operator" in setup.sections and setup.mission != JOB:
            self.mission = steered_if_asked(self.mission, self.brief)
        if setup.mode not in self.mission.modes:
            able = (name for name, resolver in RESOLVERS.items() if resolver.mode in self.mission.modes)
            raise InputError(
                f"'{setup.resolver}' commands {setup.mode}, and this run of `{setup.mission}` needs "
                f"{' or '.join(self.mission.modes)} control. Choose a --resolver of: {', '.join(able)}."
            )
        self._resolver = RESOLVERS[setup.resolver](robot, setup.dt, settings)
        self.start = settings.of(StartSettings).q(robot)
        self.surroundings: Surroundings | None = surroundings_of(
            robot, settings, self.brief.scene, known=known
        )
        self._told = None if self.surroundings is None else self.surroundings.solids

    @contextmanager
    def rig(self) -> Iterator[Rig]:
        """The devices that the mission uses, not yet connected."""
        setup = self.setup
        if setup.scene is not None and setup.on != "devices":
            require_clear(self.brief.robot, setup.scene, self.start)
        if not self.mission.needs_operator and ("script" in setup.sections or setup.on == "emulated"):
            finishes = setup.mission == JOB and "script" in setup.sections and _steers(setup.sections)
            script = setup.sections.get("script", ScriptSettings()).held_to_the_end(finishes=finishes)
            setup = evolve(setup, sections={**setup.sections, "script": script})
        plans = self.mission.plans or setup.mission == JOB
        if setup.rig is None:
            rig = virtual_rig(setup, settings=self.brief.settings, only_needed=True)
            rig = evolve(rig, router=InlineRouter(rig.clock) if plans else None)
            yield self._used(
                rig, optional_wrench=setup.sections.get("sim") is not None and setup.sections["sim"].wrench
            )
        else:
            # A simulation starts sooner without the device adapters.
            from wholebody.adapters.planning.apart import router_apart
            from wholebody.entrypoints.wiring.hardware import open_rig

            with (
                router_apart() if plans else nullcontext() as router,
                open_rig(setup.rig, setup, emulate=setup.on == "emulated") as rig,
            ):
                yield self._used(evolve(rig, router=router), optional_wrench=True)

    def controller(self, timeouts: Mapping[str, float]) -> Controller:
        """Build the controller. `timeouts` (s) has an entry for each of the rig's devices."""
        brief = self.brief
        robot, dt, settings = brief.robot, brief.dt, brief.settings
        sees, following = "laser0" in timeouts, settings.of(FollowingSettings)
        # A mission that measures the drives must not hold them to what they once were.
        found, wrench = None if self.mission.commands_drives else commissioned_in(settings), None
        scale, lasers = (
            (found.odometry_scale, found.mounted(robot.description.lasers)) if found else (None, ())
        )
        if "wrench" in timeouts:
            wrench = WrenchPipeline(robot, dt, settings, must_be_unloaded=self.mission.needs_unloaded_wrench)
        perception = Perception(
            robot,
            BaseEstimator(
                settings.of(EstimateSettings), self.start[:3], max_slip=following.max_slip, scale=scale
            ),
            wrench=wrench,
            obstacles=laser_memory(brief, lasers, told=self._told, maps=self.mission.maps) if sees else None,
            mocap_timeout=timeouts.get("mocap"),
            marker=MocapCorrection(found) if found else None,
            forecast=BaseForecast(found, dt) if found and self.setup.mode is CommandMode.VELOCITY else None,
        )
        monitor, own = FollowingMonitor(robot, dt, following, found=found), settings.of(LimitSettings)
        supervisor: Supervisor
        watch: FollowingWatch
        if self.setup.mode is CommandMode.TORQUE:
            supervisor = TorqueSupervisor(robot, dt, settings)
            watch = TorqueFollowing(robot, dt, settings, supervisor)
        else:
            supervisor = VelocitySupervisor(
                robot, dt, Limits(robot, dt, own), jerk=jerk_limiter(robot, dt, own)
            )
            watch = VelocityFollowing(robot, monitor, supervisor)
        responses = Responses(monitor, found=found, mode=self.setup.mode)
        self.lasting = Lasting(timeouts, Health(robot, dt, timeouts), monitor, watch, supervisor, responses)
        first = self.step(self.lasting)
        return Controller(brief, self.setup.mode, perception, first, more_steps=self.setup.mission == JOB)

    def step(self, lasting: Lasting) -> JobStep:
        """This mission, for a controller that has those parts. It changes none of them, so any thread may call it."""
        brief, responses = self.brief, lasting.responses
        robot, dt, settings = brief.robot, brief.dt, brief.settings
        sees = "laser0" in lasting.timeouts
        extra = [
            *avoidance_limits(
                robot, dt, settings, sees=sees, maps=self.mission.maps, surroundings=self.surroundings
            ),
            HeldDriveLimit(robot, lasting.monitor),
        ]
        limits = Limits(robot, dt, settings.of(LimitSettings), extra=extra)
        runner = MissionRunner(brief, self.mission, self._resolver, limits, lasting.supervisor)
        brakes = Brakes(
            robot, dt, settings, limits, course=runner.course, responses=responses, mode=self.setup.mode
        )
        contact = ContactWatch(robot, settings, limits, responses)
        return JobStep(
            runner=runner,
            watches=Watches(lasting.health, lasting.following, contact, brakes),
            brakes=brakes,
            told=self._told,
            strength=strength_of(robot, settings),
            calibration=self.setup.sections.get("calibration"),
        )

    def require_devices(self, rig: Rig) -> None:
        mission, setup = self.mission, self.setup
        for needed, device, port, in_simulation in (
            (mission.needs_wrench, rig.wrench, "wrench", ""),
            (mission.needs_operator, rig.operator, "operator", "Give the scenario a [script]."),
            (
                mission.needs_targets,
                rig.target,
                "target",
                "Give --on a rig with a table [ros], or use `Job.servo`.",
            ),
        ):
            if needed and device is None:
                table = "ros" if port == "target" else port
                remedy = f"Add the table [{table}] to {setup.rig}." if setup.rig else in_simulation
                raise InputError(f"This run of `{setup.mission}` needs a device on the {port} port. {remedy}")

    def _used(self, rig: Rig, *, optional_wrench: bool) -> Rig:
        """The rig without its unused devices. An optional force sensor is kept, for overload protection."""
        mission, setup, rig = self.mission, self.setup, self._refit(rig)
        self.require_devices(rig)
        is_job = setup.mission == JOB
        avoids, fitted = self.brief.settings.of(ObstacleSettings).avoid, len(setup.robot.lasers)
        if setup.rig and avoids and len(rig.lasers) < fitted:
            log.warning(
                f"{setup.rig} has {len(rig.lasers)} of the robot's {fitted} lasers: "
                "the base will not avoid what only a missing one would see"
            )
        attended = mission.needs_operator or self.brief.settings.of(OperatorSettings).deadman
        return evolve(
            rig,
            wrench=rig.wrench if mission.needs_wrench or optional_wrench or is_job else None,
            target=rig.target if mission.needs_targets or is_job else None,
            operator=rig.operator if attended else None,
            lasers=rig.lasers if avoids or mission.commands_drives else (),
        )


def _steers(sections: Mapping[str, Any]) -> bool:
    """Whether a job's script of an operator was written for a mission that only the operator ends."""
    return any(name in sections and sections[name].steer for name in ("operator", "brush"))
