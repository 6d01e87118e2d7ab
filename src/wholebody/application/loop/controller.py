"""One tick, from observation to decision. The same observations always give the same decisions."""

import numpy as np
from attrs import evolve

from wholebody.application.loop.job_step import JobStep
from wholebody.application.loop.mission_runner import Action
from wholebody.application.loop.perception import Perception
from wholebody.application.loop.settings import ControlSettings
from wholebody.application.loop.start import StartSettings
from wholebody.application.missions.hold import HOLDING, Hold
from wholebody.application.missions.mission import Brief
from wholebody.application.tick import STEP, Decision, Ending, Fault, Observation, OrderKind, stopped_by
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.errors import InputError, LimitError, SolverError
from wholebody.domain.limits.strength import require_strength
from wholebody.domain.sensing.samples import ArmSample, Command, CommandMode, PoseSample
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.unwrapping import Unwrapper
from wholebody.domain.world.overlap import require_clear

ZEROING, PAUSED, STOPPING = "zeroing", "paused", "stopping"


class Controller:
    """Zeroes the force sensor, runs a mission, then brakes. Once the mission has an `ending`, it only brakes.

    With `more_steps` it then holds the robot, until an order begins the next step or closes the job.
    """

    def __init__(
        self,
        brief: Brief,
        mode: CommandMode,
        perception: Perception,
        first: JobStep,
        *,
        more_steps: bool = False,
    ) -> None:
        self.dt, self.mode, self._perception = brief.dt, mode, perception
        self._supervisor = first.runner.supervisor
        self._settings = brief.settings.of(ControlSettings)
        self._robot, self._scene, self._start = (
            brief.robot,
            brief.scene,
            brief.settings.of(StartSettings).q(brief.robot),
        )
        self._kinematics = brief.robot.kinematics(brief.robot.home)
        self._angles, size = Unwrapper(brief.robot), brief.robot.size
        self._idle = Command(mode, np.zeros(3 if mode is CommandMode.VELOCITY else 2), np.zeros(size - 3))
        self._first_time: float | None = None
        self._last_time: float | None = None
        self._ended_at = self._acted_at = 0.0
        self._is_job, self._closing = more_steps, not more_steps
        self._next: JobStep | None = None
        #: How many missions the job has begun, and the number of the one that has the robot, or 0.
        self._missions = self._number = 0
        #: Set while `finish` may still be held from the step before.
        self._finish_held = False
        #: Set when nothing is left to command: the drives should be stopped and disarmed.
        self.finished = False
        #: The exception behind a fault of the mission, for the log.
        self.failure: Exception | None = None
        self._take(first)

    @property
    def ready(self) -> bool:
        """Whether the drives should be armed before the next tick."""
        return self._perception.ready and self.ending is None

    def check_start(self, arm: ArmSample, mocap: PoseSample | None = None) -> None:
        """Raises `InputError` if the arm or the mission cannot start from here. A bad sample is the first tick's."""
        _check_start(self._step, arm.positions)
        q = np.concatenate([self._start[:3] if mocap is None else mocap.pose, arm.positions])
        if self._scene is not None and len(q) == self._robot.size and np.isfinite(q).all():
            require_clear(self._robot, self._scene, q)

    def prepare(self, step: JobStep) -> None:
        """Give it the step that the next order to begin is for."""
        self._next = step

    def check_next(self, step: JobStep) -> None:
        """Raises `InputError` if `step` cannot start from where the robot now holds."""
        _check_start(step, self._kinematics.q[3:])
        if step.runner.mission.needs_unloaded_wrench:
            self._perception.require_unloaded()

    def tick(self, observation: Observation) -> Decision:
        """Run one control cycle. Raises only `InputError`, and only while zeroing, before anything has moved."""
        now, zeroing = observation.time, not self._perception.ready
        if (
            observation.arm is not None
            and (arm := self._angles.of_arm(observation.arm)) is not observation.arm
        ):
            observation = evolve(observation, arm=arm)
        if self._first_time is None:
            self._first_time = now
        elapsed = self.dt if self._last_time is None else now - self._last_time
        # Arming may take long, so the gap after zeroing is no overrun.
        self._last_time = None if zeroing else now
        if self._is_job:
            observation = self._obey(observation)
        self._inspect(observation, elapsed)
        state, action = None, None
        try:
            self.mission.observe(observation, self._supervisor.sent)
            state = self._perceive(observation, armed=not zeroing)
            if state is not None and self.ending is None and not zeroing:
                action = self._act(state, observation, elapsed)
        except Exception as error:
            if zeroing and isinstance(error, InputError):
                raise
            self._fail(error, now)
        if action is not None:
            return self._decision(now, state, action.command, self.mission.phase, action)
        command = self._idle if zeroing else self._supervisor.brake(self._brakes, state, elapsed)
        if self._brakes.failure is not None and self.ending is None:
            self._fail(self._brakes.failure, now)
        if command is None and (self.ending is None or not self._closing):
            self._end(stopped_by(Fault("supervisor", "it cannot hold the robot")), now)
        decision = self._decision(now, state, command or self._idle, self._braking_phase(zeroing), None)
        self._settle(now, zeroing=zeroing, held=command is not None)
        return decision

    def _take(self, step: JobStep) -> None:
        self._step, self._runner, self._watches, self._brakes = step, step.runner, step.watches, step.brakes
        self.mission, self._winding_up = step.runner.mission, False
        self._reference: Matrix | None = None
        self.ending: Ending | None = None
        #: Set once the mission has ended and the robot rests.
        self.settled = False

    def _obey(self, observation: Observation) -> Observation:
        """Carry out any order. Returns the observation without a press of `finish` that was for an earlier step."""
        order, operator = observation.order, observation.operator
        if order is not None and order.kind is not OrderKind.BEGIN:
            self._closing, self._winding_up = self._closing or order.kind is OrderKind.CLOSE, True
        elif order is not None and self._next is not None and not (self.ending and self.ending.fault):
            step, self._next, self._finish_held = self._next, None, True
            self._take(step)
            if not isinstance(self.mission, Hold):
                self._number = self._missions = self._missions + 1
            self._perception.begin_step(
                step.calibration, step.told, zero_again=self.mission.needs_unloaded_wrench
            )
        self._finish_held = self._finish_held and operator is not None and operator.finish
        if self._finish_held and operator is not None:
            return evolve(observation, operator=evolve(operator, finish=False))
        return observation

    def _braking_phase(self, zeroing: bool) -> str:
        if self.settled:
            return HOLDING
        if self.ending or self._watches.cautious:
            return STOPPING
        if zeroing or self._perception.zeroing_again:
            return ZEROING
        return self.mission.phase if self.mission.waiting else PAUSED

    def _settle(self, now: float, *, zeroing: bool, held: bool) -> None:
        """After a tick of braking. `held` is whether the supervisor had a command for it."""
        if self.ending is None:
            return
        at_rest = self._supervisor.at_rest and self._brakes.done
        out_of_time = now - self._ended_at > self._settings.stop_time
        if out_of_time and not (at_rest or self.settled or self._closing):
            self._end(stopped_by(Fault("supervisor", "the robot did not come to rest")), now)
        self.settled = self.settled or zeroing or not held or at_rest or out_of_time
        if self.settled:
            self._number = 0
        self.finished = self.settled and (self._closing or self.ending.fault is not None)

    def _inspect(self, observation: Observation, elapsed: float) -> None:
        fault = self._watches.inspect_samples(observation)
        if elapsed > self._settings.max_tick_gap:
            self._brakes.open_loop()  # The drives have begun to stop by themselves.
            if not observation.faults:
                fault = Fault("loop", f"overrun: {elapsed * 1000:.0f} ms between two ticks")
        if fault is not None:
            self._end(stopped_by(fault), observation.time)

    def _perceive(self, observation: Observation, *, armed: bool) -> State | None:
        """The state, or None if a drive has failed."""
        watches, perception, now = self._watches, self._perception, observation.time
        if not watches.drives_sound:
            return None
        state = perception.state(observation, self._supervisor.velocity, failed=watches.failed)
        if state is None:
            return None
        self._kinematics, state.touch = state.kinematics, self.mission.touch
        straying = watches.inspect_motion(observation, state) if armed else None
        disagreement = watches.note(perception.faults(now + self.dt))
        if fault := straying or disagreement:
            self._end(stopped_by(fault), now)
        return state if watches.drives_sound else None

    def _act(self, state: State, observation: Observation, elapsed: float) -> Action | None:
        operator = observation.operator
        unsteered = not self.mission.needs_operator
        told = self._winding_up or (operator is not None and operator.finish and unsteered)
        if told and (ending := self.mission.finish()):
            self._end(ending, observation.time)
            return None
        released = operator is not None and not operator.deadman
        if released or self._watches.cautious or self.mission.waiting or self._perception.zeroing_again:
            if self._winding_up:
                self._end(self.mission.cut_short(), observation.time)
            return None
        if self._brakes.engaged:
            stop = self._brakes.path_stop
            self._runner.resume(stop.progress if stop else 0.0, pace=stop.pace if stop else 0.0)
            self._brakes.release()
        if not unsteered:
            state.operator = operator
        if self.mission.plans:
            state.base_response, state.arm_response = self._brakes.responses.likely()
        state.since_resolve, self._acted_at = observation.time - self._acted_at, observation.time
        action = self._runner.act(state, elapsed)
        if isinstance(action, Ending):
            self._end(action, observation.time)
            return None
        return action

    def _fail(self, error: Exception, time: float) -> None:
        self.failure = error
        part = "solver" if isinstance(error, SolverError | np.linalg.LinAlgError) else "mission"
        fault = Fault(part, f"{type(error).__name__}: {error}")
        self._end(
            stopped_by(Fault("supervisor", str(error)) if isinstance(error, LimitError) else fault), time
        )

    def _end(self, ending: Ending, time: float) -> None:
        """Record the ending. The first fault is kept, and replaces an earlier ending without a fault."""
        if self.ending is None:
            self.ending, self._ended_at = ending, time
        elif ending.fault is not None and self.ending.fault is None:
            self.ending = ending
            if self.settled:
                self._ended_at, self.settled = time, False

    def _decision(
        self, now: float, state: State | None, command: Command, phase: str, action: Action | None
    ) -> Decision:
        if action is not None and action.task.reference is not None:
            self._reference = action.task.reference
        elif self._reference is not None and (stop := self._brakes.path_stop) is not None and stop.on_path:
            self._reference = stop.reference
        signals = {**action.task.signals, **action.step.signals} if action else {}
        if self._is_job:
            signals[STEP] = self._number
        return Decision(
            time=now - (self._first_time or 0.0),
            command=command,
            q=self._kinematics.q,
            u=self._supervisor.sent,
            tool=self._kinematics.tool,
            reference=action.task.reference if action else self._reference,
            wrench=self._perception.felt.values if state and self._perception.felt else None,
            obstacles=state.obstacles if state else None,
            active=action.step.active if action else (),
            phase=phase,
            signals=signals,
        )


def _check_start(step: JobStep, joints: Vector) -> None:
    q, robot = np.concatenate([np.zeros(3), joints]), step.strength.robot
    if len(q) == robot.size and np.isfinite(q).all():
        require_strength(step.strength, q)
        step.runner.mission.check_start(robot.kinematics(q))
