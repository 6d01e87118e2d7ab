"""Builds the adapters that a rig file names: for its devices, or for emulators of them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import evolve

from wholebody.adapters.devices.ros.frames import WORLD, Frames
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.status import RosStatus
from wholebody.adapters.devices.ros.target import RosTarget
from wholebody.adapters.devices.wrench import Negated
from wholebody.adapters.files.rig_file import Device, RigFile
from wholebody.adapters.system.wall_clock import WallClock
from wholebody.application.missions.servo.settings import ServoSettings
from wholebody.application.ports import Rig
from wholebody.domain.core.errors import InputError
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices
from wholebody.entrypoints.wiring.names.drivers import DRIVERS, SHARED_LINKS
from wholebody.entrypoints.wiring.rehearsal import Rehearsal
from wholebody.entrypoints.wiring.setup import JOB, Setup


@contextmanager
def open_rig(path: Path, setup: Setup, *, emulate: bool) -> Iterator[Rig]:
    """The rig's adapters, not yet connected. Emulators run until the block ends."""
    # A bus cycles at the rate of this run, which need not be the robot file's.
    rig_file, robot = read_rig_choices(path), Robot(evolve(setup.robot, rate=1 / setup.dt))
    # Built under --emulate too, so that it rejects whatever the real run would.
    rig = _with_own_topics(adapters_for(rig_file, rig_file.devices, robot), rig_file, rig_file.ros, setup)
    if not emulate:
        if "fault" in setup.sections:
            raise InputError(
                "Faults are injected only into simulated devices. Drop [fault], or add --emulate."
            )
        yield rig
        return

    with Rehearsal(rig_file, setup) as rehearsal:
        rig = _with_own_topics(
            adapters_for(rig_file, rehearsal.devices, robot), rig_file, rehearsal.ros, setup
        )
        yield evolve(rig, witness=rehearsal.witness(rig))


def _with_own_topics(rig: Rig, rig_file: RigFile, network: Network | None, setup: Setup) -> Rig:
    """A rig with [ros] publishes the run, and takes targets. A job's targets come from its script alone."""
    if network is None:
        return rig
    base, mocap = rig_file.devices["base"], rig_file.devices.get("mocap")
    odometric = mocap is None and base.kind in ("ros", "rosbridge")
    fixed = network.frame or ("odom" if odometric else "map" if mocap and mocap.kind == "ros" else WORLD)
    frames = Frames(fixed=fixed, base=getattr(base.settings, "frame", "base_link"), odometric=odometric)
    axes = setup.sections.get("servo", ServoSettings()).frame
    target = None if setup.mission == JOB else RosTarget(network, frames, axes=axes)
    return evolve(rig, bulletin=RosStatus(network, frames), target=target)


def adapters_for(rig_file: RigFile, devices: Mapping[str, Device], robot: Robot) -> Rig:
    """Build an adapter for each of `devices`: the rig file's own, or those pointed at emulators."""
    built: dict[str, Any] = {}
    for name, device in devices.items():
        try:
            if (attribute := SHARED_LINKS.get((name, device.kind))) is None:
                built[name] = DRIVERS[device.port][device.kind].adapter(device.settings, robot)
            elif (shared := getattr(built[device.kind], attribute, None)) is not None:
                built[name] = shared
            else:
                raise InputError(
                    f"the {device.kind}'s device ({devices[device.kind].kind}) has no "
                    f"{attribute.replace('_', ' ')} to offer. Give [{name}] a device of its own."
                )
        except InputError as error:
            raise InputError(f"{rig_file.path}: {name}: {error}") from None
    if "wrench" in devices and devices["wrench"].settings.negate:
        built["wrench"] = Negated(built["wrench"])
    lasers = tuple(built.pop(name) for name, device in devices.items() if device.port == "laser")
    if len(lasers) > (fitted := len(robot.description.lasers)):
        raise InputError(
            f"{rig_file.path}: it has {len(lasers)} [[laser]] tables, but {robot.name} has {fitted} lasers. "
            "Say in the robot file where each is mounted."
        )
    return Rig(clock=WallClock(), lasers=lasers, **built)
