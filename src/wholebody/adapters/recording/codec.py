"""Ticks to messages, and messages back to observations. The layout is in `schemas`."""

import math
from base64 import b64decode, b64encode
from typing import Any

import numpy as np
from attrs import fields_dict

from wholebody.adapters.recording.exact_json import dumps
from wholebody.adapters.recording.schemas import ANSWER, OBSTACLES, SCAN, STEP, TICK
from wholebody.application.tick import Decision, Fault, Observation, Order, OrderKind, Tick
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.planning.routes.query import Answer
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.sensing.samples import (
    ArmSample,
    BaseSample,
    Command,
    CommandMode,
    OperatorSample,
    PoseSample,
    ScanSample,
    TargetSample,
    WrenchSample,
)

_PORTS: dict[str, type[Any]] = {
    "base": BaseSample,
    "arm": ArmSample,
    "wrench": WrenchSample,
    "mocap": PoseSample,
    "operator": OperatorSample,
    "target": TargetSample,
}
_FIELDS = {port: tuple(fields_dict(sample)) for port, sample in _PORTS.items()}
_RANGE, _POINT = "<f8", "<f4"
_OBSTACLE_PERIOD = 0.1  # s


class TickEncoder:
    """Remembers the last sample of each port, so that each is stored once. None is stored by omission."""

    def __init__(self) -> None:
        self._last: dict[str | int, object] = {}
        self._obstacles: Matrix | None = None
        self._obstacles_time = -math.inf

    def encode(self, tick: Tick) -> list[tuple[str, bytes]]:
        """Topics, and payloads for `finished`. The tick's own comes last, after whatever it refers to."""
        observation, decision, truth = tick.observation, tick.decision, tick.truth
        messages = []
        for laser, scan in enumerate(observation.scans):
            if scan is not None and scan is not self._last.get(laser):
                self._last[laser] = scan
                messages.append((SCAN, _encode_scan(laser, scan)))
        if observation.order is not None and observation.order.step is not None:
            messages.append((STEP, dumps(observation.order.step)))
        if observation.answer is not None:
            messages.append((ANSWER, _encode_answer(observation.answer)))
        points = decision.obstacles
        due = decision.time - self._obstacles_time >= _OBSTACLE_PERIOD
        if due and points is not None and points is not self._obstacles:
            self._obstacles, self._obstacles_time = points, decision.time
            messages.append((OBSTACLES, dumps({"points": _pack(points, _POINT)})))
        document = {"observation": self._observation(observation), "decision": _decision(decision)}
        if truth is not None:
            document["truth"] = {"q": truth.q, "tool": truth.tool[:3].ravel(), "signals": truth.signals}
        messages.append((TICK, dumps(document)))
        return messages

    def _observation(self, observation: Observation) -> dict[str, Any]:
        document: dict[str, Any] = {"time": observation.time}
        for port, names in _FIELDS.items():
            sample = getattr(observation, port)
            if sample is None:
                continue
            if sample is self._last.get(port):
                document.setdefault("repeated", []).append(port)
            else:
                self._last[port] = sample
                document[port] = values = {}
                for name in names:
                    if (value := getattr(sample, name)) is not None:
                        values[name] = value
        if observation.scans:
            document["scans"] = [scan is not None for scan in observation.scans]
        if observation.order is not None:
            document["order"] = observation.order.kind
        if observation.answer is not None:
            document["answer"] = True
        if observation.faults:
            document["faults"] = [{"device": f.device, "cause": f.cause} for f in observation.faults]
        return document


class ObservationDecoder:
    """Rebuilds observations from the messages of one recording, given in order."""

    def __init__(self) -> None:
        self._last: dict[str | int, Any] = {}
        self._step: dict[str, Any] | None = None

    def hear_step(self, message: dict[str, Any]) -> None:
        self._step = message

    def hear_answer(self, message: dict[str, Any]) -> None:
        self._last["answer"] = decode_answer(message)

    def hear_scan(self, message: dict[str, Any]) -> None:
        self._last[message["laser"]] = decode_scan(message)

    def decode(self, tick: dict[str, Any]) -> tuple[Observation, Command]:
        document, command = tick["observation"], tick["decision"]["command"]
        samples: dict[str, Any] = dict.fromkeys(_PORTS)
        for port, sample in _PORTS.items():
            if port in document:
                values = {
                    name: np.array(value, dtype=float) if isinstance(value, list) else value
                    for name, value in document[port].items()
                }
                samples[port] = self._last[port] = sample(**values)
        for port in document.get("repeated", ()):
            samples[port] = self._last[port]
        if "order" in document:
            samples["order"], self._step = Order(OrderKind(document["order"]), self._step), None
        observation = Observation(
            time=document["time"],
            scans=tuple(self._last[k] if read else None for k, read in enumerate(document.get("scans", ()))),
            faults=tuple(Fault(**fault) for fault in document.get("faults", ())),
            answer=self._last["answer"] if "answer" in document else None,
            **samples,
        )
        base, arm = (np.array(command[part], dtype=float) for part in ("base", "arm"))
        return observation, Command(CommandMode(command["mode"]), base, arm)


def decode_scan(message: dict[str, Any]) -> ScanSample:
    return ScanSample(
        time=message["time"],
        first_angle=message["first_angle"],
        angle_step=message["angle_step"],
        ranges=np.frombuffer(b64decode(message["ranges"]), _RANGE).astype(float),
    )


def decode_answer(message: dict[str, Any]) -> Answer:
    route = None
    if "q" in message:
        q = np.frombuffer(b64decode(message["q"]), _RANGE).astype(float).reshape(message["rows"], -1)
        route = Route(message["step"] * np.arange(len(q)), q)
    return Answer(time=message["time"], route=route, cause=message["cause"], detail=message["detail"])


def decode_obstacles(message: dict[str, Any]) -> Matrix:
    return np.frombuffer(b64decode(message["points"]), _POINT).astype(float).reshape(-1, 2)


def _decision(decision: Decision) -> dict[str, Any]:
    command = decision.command
    document = {
        "time": decision.time,
        "command": {"mode": command.mode, "base": command.base, "arm": command.arm},
        "q": decision.q,
        "u": decision.u,
        "tool": decision.tool[:3].ravel(),
        "active": decision.active,
        "phase": decision.phase,
        "signals": decision.signals,
    }
    if decision.reference is not None:
        document["reference"] = decision.reference[:3].ravel()
    if decision.wrench is not None:
        document["wrench"] = decision.wrench
    return document


def _encode_scan(laser: int, scan: ScanSample) -> bytes:
    head = {"laser": laser, "time": scan.time, "first_angle": scan.first_angle, "angle_step": scan.angle_step}
    return b"%b\n%b" % (dumps(head), np.asarray(scan.ranges, _RANGE).tobytes())


def finished(topic: str, data: bytes) -> bytes:
    """The payload to store for one of `TickEncoder`'s. A scan's ranges follow it raw, since the loop is in a hurry."""
    if topic != SCAN:
        return data
    head, _, ranges = data.partition(b"\n")
    return b'%b,"ranges":"%b"}' % (head[:-1], b64encode(ranges))


def _encode_answer(answer: Answer) -> bytes:
    head = {"time": answer.time, "cause": answer.cause, "detail": answer.detail}
    if (route := answer.route) is None:
        return dumps(head)
    head |= {"step": float(route.times[min(1, len(route.q) - 1)]), "rows": len(route.q)}
    return b'%b,"q":"%b"}' % (dumps(head)[:-1], b64encode(np.asarray(route.q, _RANGE).tobytes()))


def _pack(values: Matrix, dtype: str) -> str:
    return b64encode(np.asarray(values, dtype).tobytes()).decode()
