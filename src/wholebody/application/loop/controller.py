"""One tick, from observation to decision. The same observations always give the same decisions."""

import numpy as np

from wholebody.application.loop.mission_runner import Action, MissionRunner
from wholebody.application.loop.perception import Perception
from wholebody.application.loop.settings import ControlSettings
from wholebody.application.missions.mission import Brief
from wholebody.application.safety.health import Health
from wholebody.application.tick import Decision, Ending, Fault, Observation, Outcome
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError, LimitError, SolverError
from wholebody.domain.sensing.samples import Command, CommandMode
from wholebody.domain.sensing.state import State

ZEROING, PAUSED, STOPPING = "zeroing", "paused", "stopping"
_DRIVES = ("base", "arm")


def stopped_by(fault: Fault) -> Ending:
    return Ending(Outcome.STOPPED, f"{fault.device}: {fault.cause}", fault)


class Controller:
    """Zeroes the force sensor, runs the mission, then brakes. Once it has an `ending`, it only brakes."""

    def __init__(
        self, brief: Brief, mode: CommandMode, health: Health, perception: Perception, runner: MissionRunner
    ) -> None:
        self.dt, self.mode, self.mission = brief.dt, mode, runner.mission
        self._health, self._perception, self._runner = health, perception, runner
        self._supervisor = runner.supervisor
        self._settings = brief.settings.of(ControlSettings)
        self._kinematics = brief.robot.kinematics(brief.robot.home)
        size = brief.robot.size
        self._idle = Command(mode, np.zeros(3 if mode is CommandMode.VELOCITY else 2), np.zeros(size - 3))
        self._first_time: float | None = None
        self._last_time: float | None = None
        self._ended_at = self._acted_at = 0.0
        self._reference: Matrix | None = None
        self._blind = False
        self.ending: Ending | None = None
        #: Set when nothing is left to command: the drives should be stopped and disarmed.
        self.finished = False
        #: The exception behind a fault of the mission, for the log.
        self.failure: Exception | None = None

    @property
    def ready(self) -> bool:
        """Whether the drives should be armed before the next tick."""
        return self._perception.ready and self.ending is None

    def tick(self, observation: Observation) -> Decision:
        """Run one control cycle. Raises only `InputError`, and only while zeroing, before anything has moved."""
        now, zeroing = observation.time, not self._perception.ready
        if self._first_time is None:
            self._first_time = now
        elapsed = self.dt if self._last_time is None else now - self._last_time
        # Arming may take long, so the gap after zeroing is no overrun.
        self._last_time = None if zeroing else now
        self._inspect(observation, elapsed)
        state, action = None, None
        try:
            state = self._perceive(observation)
            if state is not None and self.ending is None and not zeroing:
                action = self._act(state, observation, elapsed)
        except Exception as error:
            if zeroing and isinstance(error, InputError):
                raise
            self.failure = error
            part = "solver" if isinstance(error, SolverError | np.linalg.LinAlgError) else "mission"
            fault = Fault(part, f"{type(error).__name__}: {error}")
            self._end(
                stopped_by(Fault("supervisor", str(error)) if isinstance(error, LimitError) else fault), now
            )
        if action is not None:
            return self._decision(now, state, action.command, self.mission.phase, action)
        command = self._idle if zeroing else self._supervisor.brake(state, elapsed)
        if self.ending is not None:
            out_of_time = now - self._ended_at > self._settings.stop_time
            self.finished = zeroing or command is None or self._supervisor.at_rest or out_of_time
        elif command is None:
            self._end(stopped_by(Fault("supervisor", "it cannot hold the robot")), now)
            self.finished = True
        phase = STOPPING if self.ending else ZEROING if zeroing else PAUSED
        return self._decision(now, state, command or self._idle, phase, None)

    def _inspect(self, observation: Observation, elapsed: float) -> None:
        faults = list(observation.faults)
        if elapsed > self._settings.max_tick_gap:
            faults.append(Fault("loop", f"overrun: {elapsed * 1000:.0f} ms between two ticks"))
        # The drives are checked first, so that a sensor's fault never masks a drive's.
        if fault := self._health.inspect(observation, self._supervisor.sent):
            faults.append(fault)
        if faults:
            self._blind = self._blind or any(fault.device in _DRIVES for fault in faults)
            self._end(stopped_by(faults[0]), observation.time)

    def _perceive(self, observation: Observation) -> State | None:
        if self._blind or observation.base is None or observation.arm is None:
            return None
        failed = self.ending is not None and self.ending.fault is not None
        state = self._perception.state(
            observation, observation.base, observation.arm, self._supervisor.velocity, drives_only=failed
        )
        self._kinematics = state.kinematics
        if not failed and (fault := self._perception.fault(observation.time + self.dt)):
            self._end(stopped_by(fault), observation.time)
        return state

    def _act(self, state: State, observation: Observation, elapsed: float) -> Action | None:
        if state.operator is not None and not state.operator.deadman:
            self._runner.pause(elapsed)
            return None
        arm_scale = observation.arm.speed_scale if observation.arm else 1.0
        state.since_resolve, self._acted_at = observation.time - self._acted_at, observation.time
        action = self._runner.act(state, elapsed, arm_scale=arm_scale)
        if isinstance(action, Ending):
            self._end(action, observation.time)
            return None
        return action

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
