"""The arm over ROS: joint states in, and commands out to one controller or several."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wholebody.adapters.devices.process.device import DriveProcess
from wholebody.adapters.devices.process.stopping import REST_SPEED, stopping_time
from wholebody.adapters.devices.ros.joint_states import Chain, JointStates
from wholebody.adapters.devices.ros.link import RosDriveLink
from wholebody.adapters.devices.ros.messages import JOINT_STATE, NUMBERS, ROS_2_TIME, TRAJECTORY, time_fields
from wholebody.adapters.devices.ros.session import Topic, require_library
from wholebody.adapters.devices.ros.setpoints import Setpoints
from wholebody.adapters.devices.ros.settings import ArmSettings, Controller
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import ArmSample, CommandMode, Sample

if TYPE_CHECKING:  # The child process imports this module, and has no use for Numba.
    from wholebody.domain.robot.robot import Robot

_FIRST_STATE_TIME = 2.0  # s
_STATES_KEPT = 32  # so that a publisher at 1 kHz does not crowd out a slow one
_OVERDUE = 1.5  # periods without a command, after which the setpoints move on unprompted
_EASING_TIME = 0.5  # s


class RosArm(DriveProcess[ArmSample]):
    """Takes velocities.

    A velocity controller keeps its last speed, so a spare process stands by to stop it if the first crashes or hangs.
    """

    def __init__(self, settings: ArmSettings, robot: "Robot") -> None:
        require_library(settings.network)
        self._controllers = settings.controllers(robot.joint_names)
        chain = Chain(
            names=settings.names(robot.joint_names),
            revolute=tuple(map(bool, robot.revolute)),
            lower=robot.lower,
            upper=robot.upper,
            decelerations=robot.max_acceleration[3:],
            period=1 / robot.description.rate,
        )
        options: dict[str, Any] = {
            "timeout": settings.timeout,
            "stopping_time": stopping_time(robot.max_speed[3:], robot.max_acceleration[3:]),
            "modes": frozenset({CommandMode.VELOCITY}),
        }
        build = partial(ArmLink, settings, chain, self._controllers)
        super().__init__(build, **options)
        runs_on = any(one.command == "velocity" for one in self._controllers)
        self._spare = DriveProcess[ArmSample](partial(build, spare=True), **options) if runs_on else None
        self._spare_is_stopping = False

    def cautions(self, mode: CommandMode | None) -> list[str]:
        own = [text for one in self._controllers for text in _cautions(one)]
        return [*own, *super().cautions(mode)]

    def connect(self) -> None:
        super().connect()
        if self._spare is not None:
            self._spare.connect()

    def read_all(self) -> Sequence[Any]:
        try:
            samples = super().read_all()
        except DeviceError:
            self._call_spare()
            raise
        if self._spare is not None:
            try:
                self._spare.read()
            except DeviceError as error:
                raise DeviceError(f"the spare process: {error}") from None
            if samples and time.monotonic() - samples[0].time > self.timeout:
                self._call_spare()
        return samples

    def close(self) -> None:
        """A stop that the first process cannot confirm is the spare's to make, and to report."""
        if (spare := self._spare) is None:
            super().close()
            return
        report, doubts = self.on_unconfirmed_stop, list[str]()
        self.on_unconfirmed_stop = doubts.append
        try:
            super().close()
            spare.on_unconfirmed_stop = report if doubts else doubts.append
            if doubts and not (self._spare_is_stopping or spare.stop_unarmed()):
                report(doubts[0])
        finally:
            self.on_unconfirmed_stop, self._spare_is_stopping = report, False
            spare.close()

    def _call_spare(self) -> None:
        if self._spare is not None and self._was_armed and not self._spare_is_stopping:
            self._spare_is_stopping = self._spare.stop_unarmed()
            self._fault = self._fault or f"stale: no fresh data within {self.timeout * 1000:.0f} ms"
            self.stop()


def _cautions(controller: Controller) -> list[str]:
    topic, command = controller.command_topic, controller.command
    if command == "trajectory":
        return []
    unseen = f"Nothing shows that {topic} takes a {command} for each of {', '.join(controller.joints)}, in that order."
    if command == "position":
        return [unseen]
    return [
        f"There is no watchdog: if the link or this computer fails, {topic} keeps its last speed, and only the "
        'emergency stop stops it. Prefer command = "position" or "trajectory".',
        unseen,
    ]


class ArmLink(RosDriveLink):
    """A `spare` link only ever sends zero speeds."""

    pause = 0.002

    def __init__(
        self, settings: ArmSettings, chain: Chain, controllers: Sequence[Controller], *, spare: bool = False
    ) -> None:
        network, self._chain = settings.network, chain
        self._outputs = [
            (network.resolved(one.command_topic), one, [chain.names.index(joint) for joint in one.joints])
            for one in controllers
            if one.command == "velocity" or not spare
        ]
        super().__init__(
            "arm",
            network,
            Topic("state_topic", network.resolved(settings.state_topic), (JOINT_STATE,), depth=_STATES_KEPT),
            [_command_topic(name, controller) for name, controller, _ in self._outputs],
            emergency_stop_topic=None if spare else settings.emergency_stop_topic,
            timeout=settings.timeout,
        )
        self._states, self._time_fields = JointStates(chain), ROS_2_TIME
        self._measured: Vector = np.full(len(chain.names), np.nan)
        self._speeds = self._measured
        #: Set from arming on, unless it is no longer known what the controllers have heard.
        self._setpoints: Setpoints | None = None
        self._spare = spare

    def open(self) -> None:
        super().open()
        deadline = time.monotonic() + _FIRST_STATE_TIME
        while complaint := self._states.complaint():
            if time.monotonic() > deadline:
                raise DeviceError(f"state_topic: {self._feedback.name} {complaint}")
            time.sleep(self.pause)
            self.receive()

    def arm(self, mode: CommandMode) -> None:
        if self._spare:
            return
        self.receive()
        if self._stale or not np.isfinite(self._measured).all():
            raise DeviceError(f"it is not known where it stands: {self._silence()}")
        self._setpoints = Setpoints(self._chain, self._measured, time.monotonic())
        self._send(self._setpoints)

    def receive(self) -> Sequence[Sample]:
        samples = super().receive()
        setpoints, now = self._setpoints, time.monotonic()
        if setpoints and setpoints.speeds.any() and now - setpoints.time > _OVERDUE * self._chain.period:
            setpoints.advance(now, self._measured)
            self._send(setpoints)
        return samples

    def close(self) -> None:
        """A blocked joint is left with its setpoint where it stands, or it would press on, and spring when freed."""
        setpoints, resting = self._setpoints, np.abs(self._speeds).max() < REST_SPEED
        if setpoints and resting and not self._stale and (gap := setpoints.pressing(self._measured)).any():
            steps = round(_EASING_TIME / self._chain.period)
            with suppress(DeviceError):
                for _ in range(steps):
                    setpoints.positions = setpoints.positions - gap / steps
                    self._send(setpoints)
                    time.sleep(self._chain.period)
        super().close()

    def _hear(self, message: Any, arrival: float) -> ArmSample | None:
        if not self._states.hear(message, arrival):
            return None
        self._time_fields, self._measured_at = time_fields(message), self._states.oldest()[0]
        sample = self._states.sample()
        if sample.time - self._measured_at > self._timeout:
            return None
        self._measured, self._speeds = sample.positions, sample.velocities
        return sample

    def _move(self, values: Vector) -> None:
        assert self._setpoints is not None
        self._setpoints.advance(time.monotonic(), self._measured)
        self._setpoints.speeds = values
        self._send(self._setpoints)

    def _halt(self, *, blind: bool) -> None:
        """A controller that may have missed setpoints has stopped by itself, and a later one would make it jump."""
        if blind:
            self._setpoints = None
        if self._setpoints is not None:
            self._setpoints.advance(time.monotonic(), self._measured)
            self._setpoints.brake()
        self._commanding = False
        self._send(self._setpoints)

    def _send(self, setpoints: Setpoints | None) -> None:
        for topic, controller, joints in self._outputs:
            if controller.command == "velocity" and not self._commanding:
                self._session.publish(topic, {"data": [0.0] * len(joints)})
            elif setpoints is not None:
                self._session.publish(topic, setpoints.message(controller, joints, self._time_fields))

    def _silence(self) -> str:
        return f"no fresh position of {self._states.oldest()[1]} came on {self._feedback.name}"


def _command_topic(name: str, controller: Controller) -> Topic:
    if controller.command == "trajectory":
        remedy = 'If that is a forward controller, set command = "position" or "velocity", whichever it takes'
        return Topic("command_topic", name, (TRAJECTORY,), remedy)
    return Topic(
        "command_topic", name, (NUMBERS,), 'If that is a trajectory controller, set command = "trajectory"'
    )
