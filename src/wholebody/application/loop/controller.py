"""One tick, from observation to decision. The same observations always give the same decisions."""

import numpy as np
from attrs import evolve

from wholebody.application.loop.mission_runner import Action, MissionRunner
from wholebody.application.loop.perception import Perception
from wholebody.application.loop.settings import ControlSettings
from wholebody.application.missions.mission import Brief
from wholebody.application.safety.brakes import Brakes
from wholebody.application.safety.watches import Watches
from wholebody.application.tick import Decision, Ending, Fault, Observation, stopped_by
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError, LimitError, SolverError
from wholebody.domain.limits.strength import require_strength, strength_of
from wholebody.domain.sensing.samples import ArmSample, Command, CommandMode
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.unwrapping import Unwrapper

ZEROING, PAUSED, STOPPING = "zeroing", "paused", "stopping"


class Controller:
    """Zeroes the force sensor, runs the mission, then brakes. Once it has an `ending`, it only brakes."""

    def __init__(
        self, brief: Brief, mode: CommandMode, *, perception: Perception, watches: Watches, runner: MissionRunner,
        brakes: Brakes,
    ) -> None:  # fmt: skip
        self.dt, self.mode, self.mission = brief.dt, mode, runner.mission
        self._perception, self._watches, self._runner, self._brakes = perception, watches, runner, brakes
        self._supervisor = runner.supervisor
        self._strength = strength_of(brief.robot, brief.settings)
        self._settings = brief.settings.of(ControlSettings)
        self._kinematics = brief.robot.kinematics(brief.robot.home)
        self._angles, size = Unwrapper(brief.robot), brief.robot.size
        self._idle = Command(mode, np.zeros(3 if mode is CommandMode.VELOCITY else 2), np.zeros(size - 3))
        self._first_time: float | None = None
        self._last_time: float | None = None
        self._ended_at = self._acted_at = 0.0
        self._reference: Matrix | None = None
        self.ending: Ending | None = None
        #: Set when nothing is left to command: the drives should be stopped and disarmed.
        self.finished = False
        #: The exception behind a fault of the mission, for the log.
        self.failure: Exception | None = None

    @property
    def ready(self) -> bool:
        """Whether the drives should be armed before the next tick."""
        return self._perception.ready and self.ending is None

    def check_start(self, arm: ArmSample) -> None:
        """Raises `InputError` if the arm or the mission cannot start from here. A bad sample is the first tick's."""
        q = np.concatenate([np.zeros(3), arm.positions])
        if len(q) == self._strength.robot.size and np.isfinite(q).all():
            require_strength(self._strength, q)
            self.mission.check_start(self._strength.robot.kinematics(q))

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
        if self.ending is not None:
            out_of_time = now - self._ended_at > self._settings.stop_time
            at_rest = self._supervisor.at_rest and self._brakes.done
            self.finished = zeroing or command is None or at_rest or out_of_time
        elif command is None:
            self._end(stopped_by(Fault("supervisor", "it cannot hold the robot")), now)
            self.finished = True
        phase = STOPPING if self.ending or self._watches.cautious else ZEROING if zeroing else PAUSED
        return self._decision(now, state, command or self._idle, phase, None)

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
        self._kinematics = state.kinematics
        straying = watches.inspect_motion(observation, state) if armed else None
        disagreement = watches.note(perception.faults(now + self.dt))
        if fault := straying or disagreement:
            self._end(stopped_by(fault), now)
        return state if watches.drives_sound else None

    def _act(self, state: State, observation: Observation, elapsed: float) -> Action | None:
        operator = observation.operator
        unsteered = not self.mission.needs_operator
        if operator is not None and operator.finish and unsteered and (ending := self.mission.finish()):
            self._end(ending, observation.time)
            return None
        if self._watches.cautious or (operator is not None and not operator.deadman):
            return None
        if self._brakes.engaged:
            stop = self._brakes.path_stop
            self._runner.resume(stop.progress if stop else 0.0, pace=stop.pace if stop else 0.0)
            self._brakes.release()
        if not unsteered:
            state.operator = operator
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

    def _decision(
        self, now: float, state: State | None, command: Command, phase: str, action: Action | None
    ) -> Decision:
        if action is not None and action.task.reference is not None:
            self._reference = action.task.reference
        elif self._reference is not None and (stop := self._brakes.path_stop) is not None and stop.on_path:
            self._reference = stop.reference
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
            signals={**action.task.signals, **action.step.signals} if action else {},
        )
