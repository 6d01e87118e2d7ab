"""A Universal Robots controller: its RTDE, dashboard and script ports."""

import math
from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.devices.emulation.tcp import TcpServer, private_host
from wholebody.adapters.devices.ur.arm import sensor_rotation
from wholebody.adapters.devices.ur.program import ControlProgram
from wholebody.adapters.devices.ur.rtde_server import RtdeSession
from wholebody.adapters.devices.ur.settings import DASHBOARD_PORT, RTDE_PORT, SCRIPT_PORT, UrSettings
from wholebody.adapters.simulation.virtual.misbehaviour import (
    FEED_MISBEHAVIOURS,
    SLOWED_SCALE,
    Feed,
    Misbehaviour,
)
from wholebody.application.ports import Drive, Sensor
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.calibration import weight_matrix
from wholebody.domain.sensing.samples import ArmSample, CommandMode, WrenchSample

_PORTS = (RTDE_PORT, DASHBOARD_PORT, SCRIPT_PORT)
_VERSIONS = {"cb3": (3, 15), "e": (5, 15)}
_RUNNING, _STOPPED, _PLAYING = 7, 1, 2
_NORMAL, _PROTECTIVE_STOP = 1 << 0, 1 << 2
_DITHER = 1e-7  # N: real readings never repeat, but those of a simulation at rest would
#: `tool0` in the controller's `base` frame, with all joints at zero.
_STRAIGHT_FLANGE = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


class UrEmulator(Emulator[UrSettings]):
    """The library's ports are fixed, so each emulator takes a loopback address of its own.

    `wrench` backs an e-Series' wrist sensor.
    """

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED, Misbehaviour.FAULT, Misbehaviour.SLOWED}

    def __init__(
        self,
        settings: UrSettings,
        robot: Robot,
        device: Drive[ArmSample],
        *,
        wrench: Sensor[WrenchSample] | None = None,
    ) -> None:
        self.settings = evolve(settings, host=private_host())
        self._servers: list[TcpServer] = []
        try:
            self._servers += (TcpServer(self.settings.host, port) for port in _PORTS)
        except OSError as error:
            self.close()
            raise DeviceError(f"the UR emulator needs the ports {_PORTS}: {error.strerror}") from None
        self._version = _VERSIONS[settings.series]
        self._device, self._feed = device, Feed(device, 0.0)
        self.wrist_sensor = None if wrench is None else _WristSensor(self, robot, wrench)
        self._sessions: list[RtdeSession] = []
        self._program, self._moving = ControlProgram(), False

    def disable_service(self, port: int) -> None:
        """As PolyScope 5.10 and later do, until the service is enabled under Security."""
        self._servers[_PORTS.index(port)].close()

    def run_polyscope_x(self, minor: int) -> None:
        self._version = (10, minor)
        self.disable_service(DASHBOARD_PORT)

    def poll(self, now: float) -> None:
        trouble, program = self.misbehaviour, self._program
        if trouble is Misbehaviour.DISCONNECTED:
            self.close()
        elif trouble is not Misbehaviour.SILENT:
            self._listen(now)
        if trouble is Misbehaviour.FAULT:
            program.stop()
        scale = SLOWED_SCALE if trouble is Misbehaviour.SLOWED else 1.0
        self._move(program.speeds(now, scale))
        due = [session for session in self._sessions if session.due(now)]
        if not due or (sample := self._feed.take(now, trouble)) is None:
            return
        state: dict[str, Any] = {
            "timestamp": now if trouble is Misbehaviour.FROZEN else sample.time,
            "actual_q": sample.positions.tolist(),
            "actual_qd": sample.velocities.tolist(),
            "actual_TCP_force": [0.0] * 6,
            "speed_scaling": float(program.playing),
            "target_speed_fraction": scale,
            "robot_mode": _RUNNING,
            "runtime_state": _PLAYING if program.playing else _STOPPED,
            "safety_status_bits": _PROTECTIVE_STOP if trouble is Misbehaviour.FAULT else _NORMAL,
            "output_int_register_0": program.status,
        }
        for session in due:
            if self.wrist_sensor and "actual_TCP_force" in session.outputs:
                state["actual_TCP_force"] = self.wrist_sensor.load(now, sample, program)
            session.publish(state)

    def close(self) -> None:
        for server in self._servers:
            server.close()
        self._sessions = []

    def _move(self, speeds: Vector | None) -> None:
        if speeds is not None:
            if not self._moving:
                self._device.arm(CommandMode.VELOCITY)
            self._device.command(speeds)
        elif self._moving:
            self._device.stop()
        self._moving = speeds is not None

    def _listen(self, now: float) -> None:
        rtde, dashboard, script = self._servers
        if client := rtde.poll():
            self._sessions.append(RtdeSession(client, self._version, self.settings.period))
        for session in self._sessions:
            for values in session.inputs():
                self._program.write(now, *values)
        self._sessions = [session for session in self._sessions if session.connection.open]
        if client := dashboard.poll():
            client.send(b"Connected: Universal Robots Dashboard Server\n")
        for client in dashboard.connections:
            if client.received.endswith(b"\n"):
                client.send(self._dashboard(client.received.decode().strip()).encode() + b"\n")
                client.received.clear()
        script.poll()
        for client in script.connections:
            # Only the last `end` of a program stands at the start of a line.
            if client.received.endswith(b"\nend\n"):
                client.received.clear()
                self._program.start()

    def _dashboard(self, request: str) -> str:
        if request == "stop":
            self._program.stop()
        return {
            "PolyscopeVersion": "URSoftware {}.{}.0.0".format(*self._version),
            "get serial number": "20205000000",
            "is in remote control": "true",
            "stop": "Stopped",
        }.get(request, f"could not understand: '{request}'")


class _WristSensor(Emulator[None]):
    """The emulated wrist sensor. Its values can fail on their own, but it shares the arm's connection."""

    misbehaviours = FEED_MISBEHAVIOURS | {Misbehaviour.DISCONNECTED}

    def __init__(self, arm: UrEmulator, robot: Robot, device: Sensor[WrenchSample]) -> None:
        self.settings, self._arm, self._robot = None, arm, robot
        self._feed = Feed(device, 0.0)
        description = robot.description.arm
        self._weight = weight_matrix(
            description, mass=description.payload.mass, centre=description.payload.centre
        )
        straight = np.zeros(robot.size)
        sensor = sensor_rotation(robot, straight)
        self._from_world, self._sensor_in_tool = (
            _STRAIGHT_FLANGE @ sensor.T,
            robot.tool_pose(straight)[:3, :3].T @ sensor,
        )
        self._zero, self._load = np.zeros(6), [0.0] * 6
        #: Whether the backing sensor reports the reaction, so that the weight in it is reversed too.
        self.flipped = False

    def load(self, now: float, joints: ArmSample, program: ControlProgram) -> list[float]:
        """The wrench in the controller's `base` axes, minus the weight of the robot file's payload."""
        if self.misbehaviour is not Misbehaviour.FROZEN and (
            sample := self._feed.take(now, self.misbehaviour)
        ):
            tool = self._robot.kinematics(np.concatenate([np.zeros(3), joints.positions])).tool[:3, :3]
            wrench = sample.wrench - (-1 if self.flipped else 1) * self._weight @ tool[2]
            if program.zeroing:
                program.zeroing, self._zero = False, wrench
            rotation = self._from_world @ tool @ self._sensor_in_tool
            load = ((wrench - self._zero).reshape(2, 3) @ rotation.T).ravel()
            self._load = (load + _DITHER * math.sin(sample.time)).tolist()
        return self._load

    def misbehave(self, kind: Misbehaviour | None) -> None:
        super().misbehave(kind)
        if kind in (Misbehaviour.DISCONNECTED, None):
            self._arm.misbehave(kind)

    def poll(self, now: float) -> None:
        """Do nothing: the arm's emulator sends the wrench."""

    def close(self) -> None:
        """Do nothing: the arm's emulator owns the sockets."""
