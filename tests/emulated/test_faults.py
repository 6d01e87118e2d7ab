"""Every port of the real adapters, failing in every way that its emulator can, while the robot moves."""

import os
import signal
import time
from functools import partial

import numpy as np
import pytest
from attrs import evolve

from tests.support.listening import Heard, Keeper
from tests.support.rehearsing import RIGS, children, eventually, is_running, steadily
from tests.support.running import setup_for
from wholebody.adapters.system.child import Child
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.domain.core.kernel import compile_kernels
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.drive_reports import DriveReports
from wholebody.entrypoints.wiring.hardware import adapters_for
from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices
from wholebody.entrypoints.wiring.rehearsal import Rehearsal

pytestmark = pytest.mark.realtime

ONSET = 1.8  # s after the first tick, of which zeroing takes 0.5
AT_REST = 2e-3  # m or rad
# A frame may be on its way when the fault begins, and ticks are not in step with it.
LEEWAY = 0.03  # s

BUSY = """
mission = "track"

[track]
path = "wave"
relative = true
duration = 3.5
tolerance = 0.3
wave = { velocity = [0.3, 0, 0], sine = [0, 0, 0.1], period = 8.0 }

[posts]
at = [[1.5, 1.5]]
"""
STEERED = "[operator]\nsteer = true\n[script]\nwait = 0.2\nsteps = [{ duration = 10 }]\n"
SPARE = """
robot = "ridgeback-ur10"
arm = { device = "ur", host = "127.0.0.1", series = "cb3" }
wrench = { device = "netft", host = "127.0.0.1" }
mocap = { device = "%s", host = "127.0.0.1", body = "cart", up = "y"%s }

[base]
device = "rosbridge"
host = "127.0.0.1"
command_topic = "cmd_vel"
odometry_topic = "odom"
emergency_stop_topic = "stop"
"""
OVER_ROS = """
robot = "ridgeback-ur10"
ros = { transport = "rosbridge", host = "127.0.0.1" }
base = { device = "ros", command_topic = "cmd_vel", odometry_topic = "odom", emergency_stop_topic = "stop" }
arm = { device = "ros", state_topic = "joints", command = "%s", command_topic = "arm", emergency_stop_topic = "stop" }
wrench = { device = "ros", topic = "wrench" }
"""
ROS_SENSORS = ("mocap", "laser", "operator")
ROS_ARMS = {f"ros-{command}": OVER_ROS % command for command in ("trajectory", "position", "velocity")}
ROS_RIGS = ROS_ARMS | {
    f"ros-{port}": OVER_ROS % "position" + f'{port} = {{ device = "ros", topic = "{port}" }}'
    for port in ROS_SENSORS
}
SPARE_RIGS = {
    "vicon": SPARE % ("vicon", ""),
    "optitrack": SPARE % ("optitrack", ', interface = "127.0.0.1"'),
    "qualisys": SPARE % ("qualisys", ""),
}

ALL = ("silent", "frozen", "disconnected", "nan", "wild", "late", "crashed")
# A protocol of integers has no NaN.
NO_NAN = tuple(kind for kind in ALL if kind != "nan")
MATRIX = {
    ("ridgeback-ur10", "base"): ALL,
    ("ridgeback-ur10", "arm"): (*ALL, "fault"),
    ("ridgeback-ur10", "wrench"): NO_NAN,
    ("ridgeback-ur10", "mocap"): ALL,
    ("ridgeback-ur10", "laser0"): (*ALL, "fault"),
    ("kairos-ur5e", "arm"): (*ALL, "fault"),
    ("kairos-ur5e", "wrench"): ALL,
    ("kairos-ur5e", "operator"): ("disconnected", "crashed"),
    ("mecanum-gen3", "base"): (*ALL, "fault"),
    ("mecanum-gen3", "arm"): (*ALL, "fault"),
    ("diffdrive-2r", "base"): (*ALL, "fault"),
    ("vicon", "base"): ("fault",),
    ("vicon", "wrench"): NO_NAN,
    **{(rig, "mocap"): ALL for rig in SPARE_RIGS},
    ("ros-position", "base"): ("silent", "crashed", "fault"),  # The rest is as through `rosbridge`.
    ("ros-position", "arm"): (*ALL, "fault"),
    ("ros-trajectory", "arm"): (*ALL, "fault"),
    ("ros-position", "wrench"): ALL,
    ("ros-mocap", "mocap"): ALL,
    ("ros-laser", "laser0"): ALL,
    ("ros-operator", "operator"): ("silent", "disconnected", "late", "crashed"),
    # Nothing stops a velocity controller that cannot hear, as a caution says.
    ("ros-velocity", "arm"): ("frozen", "nan", "wild", "late", "crashed", "fault"),
}
IN_CI = {("ridgeback-ur10", "arm", "fault"), ("mecanum-gen3", "arm", "crashed")}
#: Ports that share a link fail together, and the first one read is named.
LINKED = {"kairos-ur5e": {"arm", "wrench"}, "diffdrive-2r": {"base", "arm"}}


def busy_setup(folder, rig, *settings):
    path, scenario = RIGS / f"{rig}.toml", folder / "busy.toml"
    if text := (SPARE_RIGS | ROS_RIGS).get(rig):
        (path := folder / "rig.toml").write_text(text)
    if rig == "diffdrive-2r":
        return setup_for("track", scenario="white-1", on=str(path), emulate=True, set=settings)
    scenario.write_text(BUSY + STEERED * (rig in ("kairos-ur5e", "ros-operator")))
    return setup_for("track", scenario=str(scenario), on=str(path), emulate=True, set=settings)


def rehearse(folder, rig, device, kind, *settings):
    """What was heard, and how far the robot still moved in half a second, once it should have stopped."""
    before = children()
    fault = f"fault.device={device}", f"fault.kind={kind}", f"fault.time={ONSET}"
    assembly, keeper = Assembly(busy_setup(folder, rig, *fault, *settings)), Keeper(lambda tick: None)
    with assembly.rig() as devices:
        controller = assembly.controller({name: one.timeout for name, one in devices.devices()})
        compile_kernels(controller, *(one for _, one in devices.devices()))
        reports = DriveReports(devices)
        ending = ControlLoop(devices, controller).run([keeper])
        unconfirmed = reports.amended({"reason": ""}).get("unconfirmed_stops", {})
        assert set(unconfirmed) <= LINKED.get(rig, set()) | {device}, "a healthy drive's stop is confirmed"
        heard = Heard(ending, keeper.ticks, devices, assembly.brief.robot)
        time.sleep(
            max(0.0, keeper.ticks[-1].observation.time + 0.7 - time.monotonic()) if keeper.ticks else 0
        )
        stopped = devices.witness.truth().q
        time.sleep(0.5)
        drift = np.abs(devices.witness.truth().q - stopped).max()
    assert children() == before
    return heard, drift


@pytest.mark.parametrize(
    ("rig", "device", "kind"),
    [
        pytest.param(*cell, kind, marks=[] if (*cell, kind) in IN_CI else [pytest.mark.slow])
        for cell, kinds in MATRIX.items()
        for kind in kinds
    ],
)
def test_a_failing_device_stops_the_robot_within_its_timeout(rig, device, kind, tmp_path, record_property):
    def attempt(_):
        heard, drift = rehearse(tmp_path, rig, device, kind)
        assert heard.ending.outcome == "stopped"
        assert heard.ticks, heard.ending
        linked = LINKED.get(rig, set())
        assert heard.ending.fault.device in (linked if device in linked else {device}), heard.ending
        assert heard.ending.reason.startswith(f"{heard.ending.fault.device}: ")
        ticks, detection = heard.ticks, heard.detection
        delay = ticks[detection].observation.time - ticks[0].observation.time - ONSET
        timeout = dict(heard.rig.devices())[device].timeout
        assert -LEEWAY <= delay <= timeout + LEEWAY, heard.ending
        if rig != "diffdrive-2r":  # Under torque control, the drives' own stop does the braking.
            speeds = np.abs(heard.commands[detection - 1 :])
            for part in (speeds[:, :3], speeds[:, 3:]):
                assert part[1].max() < part[0].max()
            # With both drives sound, a joint may speed up to keep the tool on its path. The arm as a whole may not.
            drive_failed = heard.ending.fault.device in ("base", "arm")
            assert np.all(np.diff(speeds if drive_failed else speeds[:, :3], axis=0) <= 0)
            assert speeds[1:, 3:].max() < speeds[0, 3:].max()
            assert not speeds[-1].any()
        assert drift < AT_REST
        if (device, kind) == ("arm", "fault"):
            words = "protective stop", "in fault", "emergency stop"
            assert any(word in heard.ending.reason for word in words), heard.ending
        return delay

    record_property("detection_s", steadily(attempt))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rig", "device", "kind", "duration"),
    [
        *(("ridgeback-ur10", port, "corrupt", 1) for port in ("base", "wrench", "mocap", "laser0")),
        ("ros-trajectory", "arm", "corrupt", 1),
        *(("ros-mocap", "mocap", kind, 0.3) for kind in ("occluded", "flipped")),
        *(("mecanum-gen3", port, "corrupt", 1) for port in ("base", "arm")),
        *(("ridgeback-ur10", port, "late", 0.03) for port in ("base", "arm", "wrench")),
        *(
            (rig, "mocap", kind, 0.3)
            for rig in ("ridgeback-ur10", *SPARE_RIGS)
            for kind in ("occluded", "flipped")
        ),
    ],
)
def test_ordinary_trouble_is_ridden_out(rig, device, kind, duration, tmp_path):
    def attempt(_):
        heard, _ = rehearse(tmp_path, rig, device, kind, f"fault.duration={duration}")
        assert heard.ending.outcome == "completed", heard.ending
        if device != "mocap":
            return
        # The estimate never moves by more than the base does.
        times = np.array([tick.observation.time for tick in heard.ticks])
        steps = np.abs(np.diff([tick.decision.q[:3] for tick in heard.ticks], axis=0)).max(axis=1)
        assert np.all(steps < 0.5 * np.diff(times) + 0.002)

    steadily(attempt)


@pytest.mark.slow
@pytest.mark.parametrize("rig", ["ridgeback-ur10", "vogui-ur10e"])
def test_the_base_slows_with_the_arms_speed_slider(rig, tmp_path):
    def attempt(_):
        heard, _ = rehearse(tmp_path, rig, "arm", "slowed", "track.duration=5")
        assert heard.ending.outcome == "completed", heard.ending
        slowed = [tick for tick in heard.ticks if tick.observation.arm.speed_scale == 0.5]
        cruising = slowed[len(slowed) // 2 : len(slowed) * 3 // 4]
        first, last = cruising[0], cruising[-1]
        travel = last.truth.tool[0, 3] - first.truth.tool[0, 3]
        assert travel / (last.observation.time - first.observation.time) == pytest.approx(0.15, rel=0.1)
        assert last.truth.q[0] - first.truth.q[0] > travel / 2
        # As believed: without motion capture, the truth drifts with the wheels' slip.
        assert max(np.linalg.norm((t.decision.reference - t.decision.tool)[:3, 3]) for t in cruising) < 0.01

    steadily(attempt)


def drive(setup, devices, channel, _):
    """A controller's whole process, apart from the emulators, so that the test still sees them when it is gone."""
    assembly, robot = Assembly(setup), Robot(evolve(setup.robot, rate=1 / setup.dt))
    rig = adapters_for(read_rig_choices(setup.rig), devices, robot)
    rig = evolve(rig, operator=rig.operator if assembly.mission.needs_operator else None)
    controller = assembly.controller({name: device.timeout for name, device in rig.devices()})
    compile_kernels()
    ending = ControlLoop(rig, controller, confirm=partial(channel.send, "connected")).run([])
    channel.send(str(ending.outcome))


def trace(witness, duration):
    times, poses, began = [], [], time.monotonic()
    while (elapsed := time.monotonic() - began) < duration:
        times.append(elapsed)
        poses.append(witness.truth().q)
        time.sleep(0.01)
    return np.array(times), np.array(poses)


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGKILL], ids=lambda number: number.name)
@pytest.mark.parametrize(
    "rig",
    [
        "mecanum-gen3",
        *(
            pytest.param(rig, marks=pytest.mark.slow)
            for rig in ("ridgeback-ur10", "kairos-ur5e", "vogui-ur10e", "diffdrive-2r", *ROS_ARMS)
        ),
    ],
)
def test_the_devices_stop_by_themselves_when_the_controller_freezes_or_dies(
    rig, number, tmp_path, record_property
):
    setup = busy_setup(tmp_path, rig)

    def attempt(_):
        rig_file, robot = read_rig_choices(setup.rig), Robot(setup.robot)
        with Rehearsal(rig_file, setup) as rehearsal:
            controller = Child(partial(drive, setup, rehearsal.devices))
            try:
                assert controller.channel.receive(120) == ("connected",)
                witness = rehearsal.witness(None)
                times, poses = trace(witness, 2.2)
                helpers = children(controller.pid)
                os.kill(controller.pid, number)
                speeds = np.abs(poses[-1] - poses[-10]) / (times[-1] - times[-10])
                assert min(speeds[:3].max(), speeds[3:].max()) > 0.02
                times, poses = trace(witness, 1.8)
                rest = times[np.abs(poses - poses[-1]).max(axis=1) > AT_REST / 2].max(initial=0.0)
                braking = (speeds / robot.max_acceleration).max()
                assert rest <= 0.5 + braking
                if number == signal.SIGSTOP:
                    os.kill(controller.pid, signal.SIGCONT)
                    assert controller.channel.receive(30) == ("stopped",)
                    assert trace(witness, 0.3)[1][-1] == pytest.approx(poses[-1], abs=AT_REST)
                assert helpers
                assert eventually(lambda: not any(map(is_running, helpers)), 5)
                return f"{rest:.2f} {braking:.2f}"
            finally:
                controller.end(0)

    record_property("rest_and_braking_s", steadily(attempt))
