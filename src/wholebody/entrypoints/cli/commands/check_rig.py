"""`wholebody check --on RIG.toml`: connects to every device and checks its samples. Nothing is armed."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from rich.table import Table
from rich.text import Text

from wholebody.adapters.system.terminal import figures_console
from wholebody.application.loop.control_loop import FIRST_SAMPLE_TIME
from wholebody.application.ports import Accountable, Rig, Sensor
from wholebody.application.safety.health import Health
from wholebody.application.tick import Observation
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.core.kernel import compile_kernels
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import Sample, ScanSample
from wholebody.entrypoints.cli.commands.show_summary import exit_status, print_json
from wholebody.entrypoints.wiring.hardware import open_rig
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup
from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices

_FORMAT = 1
_LISTENING_TIME = 2.0  # s
_FEWEST_SAMPLES = 2  # in a timeout, so that one may be late
_POLL_PERIOD = 0.001  # s, which bounds the rate that can be measured


def check_rig(path: Path, *, emulate: bool, as_json: bool) -> int:
    """Check the rig. Returns exit status 0 if every device is healthy, else that of a stopped run."""
    setup = make_setup(Request(mission="track", on=str(path), emulate=emulate))
    kinds = {name: device.kind for name, device in read_rig_choices(path).devices.items()}
    robot = Robot(setup.robot)
    compile_kernels(_Probe)  # Or the health checks would load theirs while the rates are measured.
    with open_rig(path, setup, emulate=emulate) as rig, ExitStack() as cleanup:
        probes = [_Probe(name, device, robot) for name, device in rig.devices()]
        probes += [_TargetProbe(rig.target, robot)] if rig.target else []
        for probe in probes:
            cleanup.callback(probe.device.close)
            probe.connect()
        _listen(rig, probes)
        devices = {
            probe.name: {"device": kinds.get(probe.name, "ros")} | probe.findings() for probe in probes
        }
    healthy = all(probe.fault is None for probe in probes)
    report = {"format": _FORMAT, "robot": robot.name, "on": setup.on, "healthy": healthy, "devices": devices}
    (print_json if as_json else _show)(report)
    return exit_status({"outcome": "completed" if healthy else "stopped"})


class _Probe:
    """Runs a mission's health checks on one device, and measures its sample rate and age."""

    awaits_sample = True

    def __init__(self, name: str, device: Sensor[Sample], robot: Robot) -> None:
        self.name, self.device = name, device
        self._health = Health(robot, _POLL_PERIOD, {name: device.timeout})
        self.fault: str | None = None
        self.sample: Sample | None = None
        self._times: list[float] = []
        self._ages: list[float] = []

    def connect(self) -> None:
        try:
            self.device.connect()
        except DeviceError as error:
            self.fault = f"cannot connect: {error}"

    def read(self) -> None:
        try:
            self.sample = self.device.read()
        except DeviceError as error:
            self.fault = self.fault or str(error)

    def judge(self, observation: Observation) -> None:
        if self.fault is None and (faults := self._health.inspect(observation)):
            self.fault = faults[0].cause
        if self.sample is not None:
            self._ages.append(observation.time - self.sample.time)
            if self._times[-1:] != [self.sample.time]:
                self._times.append(self.sample.time)

    def findings(self) -> dict[str, Any]:
        times, ages = self._times, self._ages
        rate = (len(times) - 1) / (times[-1] - times[0]) if len(times) > 1 else None
        health = self.fault or "ok"
        if health.startswith("stale") and rate and rate * self.device.timeout < _FEWEST_SAMPLES:
            health += (
                f". It comes at only {rate:.0f} Hz: raise its driver's rate, or else `timeout` in its table"
            )
        return {
            "health": health,
            "rate": rate,
            "age": float(np.median(ages)) if ages else None,
            "worst_age": max(ages, default=None),
            "timeout": self.device.timeout,
            "bus_load": getattr(self.device, "bus_load", None),
            "cautions": list(self.device.cautions(None)) if isinstance(self.device, Accountable) else [],
            "proven": list(getattr(self.device, "findings", ())),
            "reading": {} if self.sample is None else _reading(self.sample),
        }


class _TargetProbe(_Probe):
    """The topics of `servo`'s targets, on which nothing need come."""

    awaits_sample = False

    def __init__(self, device: Sensor[Any], robot: Robot) -> None:
        super().__init__("target", device, robot)

    def findings(self) -> dict[str, Any]:
        return super().findings() | {"timeout": None}


def _listen(rig: Rig, probes: list[_Probe]) -> None:
    clock = rig.clock

    def observe() -> Observation:
        clock.wait_until(clock.now() + _POLL_PERIOD)
        if rig.witness is not None:
            rig.witness.truth()  # An emulated world starts at the first call.
        for probe in probes:
            probe.read()
        ports: dict[str, Any] = {probe.name: probe.sample for probe in probes}
        scans = tuple(ports.pop(f"laser{index}") for index in range(len(rig.lasers)))
        return Observation(time=clock.now(), scans=scans, **ports)

    deadline = clock.now() + FIRST_SAMPLE_TIME
    while observe().time < deadline and any(
        one.awaits_sample and not (one.sample or one.fault) for one in probes
    ):
        pass
    deadline = clock.now() + _LISTENING_TIME
    while (observation := observe()).time < deadline:
        for probe in probes:
            probe.judge(observation)


def _reading(sample: Sample) -> dict[str, Any]:
    """The values that a user compares with the real robot, to check signs and frames."""
    if isinstance(sample, ScanSample):
        ranges = np.where(sample.ranges > 0, sample.ranges, np.inf)
        if math.isinf(ranges[ray := int(ranges.argmin())]):
            return {}
        return {"nearest": float(ranges[ray]), "at_angle": sample.first_angle + ray * sample.angle_step}
    fields = attrs.asdict(sample, recurse=False)
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in fields.items()
        if name not in ("time", "fixed_at") and value is not None
    }


def _show(report: dict[str, Any]) -> None:
    console, devices = figures_console(), report["devices"]
    table = Table("port", "device", "rate", "age", "worst age", "timeout", "bus load", "health", box=None)
    for name, found in devices.items():
        table.add_row(
            name,
            found["device"],
            _figure(found["rate"], 1, "Hz"),
            *(_figure(found[key], 1000, "ms") for key in ("age", "worst_age", "timeout")),
            _figure(found["bus_load"], 100, "%"),
            Text("ok", "green") if found["health"] == "ok" else Text("FAULT", "red"),
        )
    console.print(table, "")
    for name, found in devices.items():
        for finding in found["proven"]:
            console.print(Text(f"{name} {finding}"))
        for key, value in found["reading"].items():
            shown = value if isinstance(value, bool) else " ".join(f"{part:z.3f}" for part in np.ravel(value))
            console.print(Text(f"{name} {key}: {shown}"))
    for name, found in devices.items():
        for caution in found["cautions"]:
            console.print(Text(f"{name}: {caution}", "yellow"))
        if found["health"] != "ok":
            console.print(Text(f"{name}: {found['health']}", "red"))
    if report["healthy"]:
        console.print(
            f"Every {'emulated ' * (report['on'] == 'emulated')}device is healthy. Nothing was armed."
        )


def _figure(value: float | None, scale: float, unit: str) -> str:
    return "" if value is None else f"{value * scale:.0f} {unit}"
