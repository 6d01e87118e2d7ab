"""Short runs of the whole loop under torque control."""

import numpy as np
import pytest
from attrs import evolve

from tests.support.running import run, setup_for
from tests.support.torque_runs import Trace, seven_joints
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.domain.core.errors import InputError
from wholebody.domain.robot.description import Inertia, Laser
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.wiring.assembly import Assembly

QUICK = "control.rate=250"
SWAY = (QUICK, "path=wave", "relative=true", "duration=3", "run_out=1", "wave.period=6")
SWAY += ("wave.offset=0.2,0.15,0.05", "wave.cosine=-0.2,-0.15,-0.05")


def white(*settings, case=1, on="ideal", robot=None):
    return Trace(QUICK, "run_out=0", *settings, scenario=f"white-{case}", on=on, robot=robot)


@pytest.mark.parametrize("null_space", ["kinematic", "dynamic"])
def test_the_error_dies_as_the_impedance_law_says_whatever_the_base_does(null_space):
    trace = white("duration=2", f"null_space={null_space}")
    t, start, speed = trace.t[:500, None], trace.offsets[0], np.array([-0.1, 0, 0])
    assert trace.offsets[:500] == pytest.approx((start + (speed + 4 * start) * t) * np.exp(-4 * t), abs=7e-4)


def test_the_summary_has_the_figures_of_torque_control(tmp_path):
    result = run("track", tmp_path, scenario="white-1", set=[QUICK, "duration=12"])
    metrics, columns = result.summary["metrics"], result.run.columns
    errors = np.hypot(columns["ref_x"] - columns["tool_x"], columns["ref_y"] - columns["tool_y"])
    assert result.summary["outcome"] == "completed"
    assert metrics["tool_error_last_10s_m"] == pytest.approx(errors[500:3000].max(), rel=0.05)
    assert metrics["look_ahead_error_last_5s_m"] < 0.002
    assert (
        metrics["wheel_torque_peak_n_m"]
        == np.abs([columns["tau_wheel_left"], columns["tau_wheel_right"]]).max()
    )


def test_without_a_sensor_a_steady_push_stretches_the_spring_unless_it_is_cancelled():
    push = ("duration=3", "disturbance.time=0", "disturbance.duration=9", "disturbance.force=0,-1,0")
    assert white(*push).offsets[740, 1] < -0.01
    assert white(*push, "cancel_unmodelled=true").errors[740] < 0.001


def test_with_a_sensor_the_tool_yields_by_the_force_gain():
    push = ("disturbance.time=0", "disturbance.duration=9", "disturbance.force=0,-2,0")
    trace = white("duration=3", "sim.wrench=true", "force_gain=0.2", *push)
    assert trace.offsets[860] == pytest.approx([0, -2 * 0.2 / 16, 0], abs=5e-4)


@pytest.mark.parametrize("sensor", ["true", "false"])
def test_it_presses_on_a_wall(sensor):
    trace = Trace(
        "control.rate=500", "duration=3", "run_out=0", f"sim.wrench={sensor}", scenario="white-wall"
    )
    assert trace.signal("contact_force")[1250:1500] == pytest.approx(5, abs=0.5)


def test_with_no_wall_the_tool_stops_searching_and_the_force_is_missed():
    trace = Trace(QUICK, "duration=3", "wall.gap=1", scenario="white-wall", on="ideal")
    assert trace.errors.max() < 0.06
    assert trace.ending.outcome == "missed" and "of the wanted 5 N" in trace.ending.reason


def test_the_tool_keeps_its_path_when_the_look_ahead_point_stays_behind():
    trace = white("duration=8", "look_ahead.velocity=0,0,0")
    assert trace.q[-1, 0] - trace.q[0, 0] > 0.4
    assert trace.errors[750:2000].max() < 0.001


def test_at_a_torque_limit_the_base_gives_way_before_the_tool():
    described = setup_for("track", scenario="white-3").robot
    weak = evolve(described, base=evolve(described.base, max_wheel_torque=0.3))
    free, limited = (
        white("duration=2", "null_space=kinematic", case=3, robot=robot) for robot in (None, weak)
    )
    assert "left wheel torque" in limited.active
    assert np.abs(limited.torques[:, :2]).max() == pytest.approx(0.3)
    assert np.abs(limited.q[:500, 2] - free.q[:500, 2]).max() > 0.05
    assert limited.offsets[:500] == pytest.approx(free.offsets[:500], abs=0.001)


@pytest.mark.parametrize("scale", [0.8, 1.0, 1.2])
def test_seven_joints_track_a_full_pose_whatever_they_weigh(scale):
    trace = Trace(*SWAY, f"sim.mass_scale={scale}", robot=seven_joints())
    turns = [
        np.abs(tick.truth.tool - tick.decision.reference)[:3, :3].max() for tick in trace.ticks[250:1000]
    ]
    assert trace.ending.outcome == "completed"
    assert trace.errors[250:1000].max() < 0.002 and max(turns) < 0.005


@pytest.mark.parametrize("max_torque", [20.0, 0.4])
def test_a_joint_stays_in_range_even_if_its_motor_is_weak(max_torque):
    described = setup_for("track", scenario="white-1").robot
    joints = [evolve(joint, lower=-0.7, upper=1.7, max_torque=max_torque) for joint in described.arm.joints]
    robot = evolve(described, arm=evolve(described.arm, joints=tuple(joints)))
    swing = (
        "position_only=true",
        "wave.offset=0,-0.3,0",
        "wave.cosine=0,0.3,0",
        "wave.period=2",
        "duration=1",
    )
    trace = Trace(*SWAY, *swing, "moving=arm", "settle_time=1", "grace_time=9", robot=robot, on="ideal")
    assert "joint_1 position" in trace.active
    assert -0.7 <= trace.q[:, 3].min() < -0.68


def test_out_of_reach_the_robot_keeps_its_limits_and_the_base_calms_down():
    rise = ("wave.offset=0,0,0.7", "wave.cosine=0,0,-0.7", "run_out=0")
    trace = Trace(*SWAY, *rise, "grace_time=5.8", robot=seven_joints())  # Else it would give the path up.
    robot = trace.robot
    assert trace.ending.outcome == "missed"
    assert (np.abs(trace.u) <= 1.02 * robot.max_speed).all()
    assert (np.abs(trace.u[10:] - trace.u[:-10]) / 0.04 <= 1.2 * robot.max_acceleration).all()
    assert (trace.q[:, 3:] >= robot.lower).all() and (trace.q[:, 3:] <= robot.upper).all()
    assert np.abs(trace.u[1100:1400, :3]).max() < 0.1


@pytest.mark.parametrize(("device", "on"), [("mocap", "sim"), ("arm", "sim"), ("base", "ideal")])
def test_a_stop_holds_an_arm_that_is_heavier_than_its_model(device, on):
    fault = (f"fault.device={device}", "fault.kind=disconnected", "fault.time=1.5")
    trace = Trace(*SWAY, *fault, "sim.mass_scale=1.2", robot=seven_joints(), on=on)
    moving = trace.ticks[374]
    assert trace.ending.fault.device == device and np.abs(moving.decision.u).max() > 0.1
    assert np.abs(trace.afterwards.tool - moving.truth.tool).max() < 0.08  # Its braking distance.
    if device == "mocap":
        assert np.abs(trace.u[-1]).max() < 0.005
        assert (np.abs(np.diff(trace.u[374:], axis=0)) / 0.004 <= 1.15 * trace.robot.max_acceleration).all()
        assert trace.torques[-1, 2:] == pytest.approx(1.2 * trace.robot.gravity_torques(trace.q[-1]), abs=1.5)
        assert trace.afterwards.q == pytest.approx(trace.at_the_end.q, abs=0.001)


def test_a_pause_holds_the_arm_and_the_path_resumes_without_a_jolt():
    steps = "script.steps=[{duration=1.5}, {duration=1.5, deadman=false}, {duration=1}]"
    trace = Trace(*SWAY, "operator.steer=true", steps, robot=seven_joints(), on="ideal")
    paused = np.flatnonzero(
        [tick.decision.phase == "paused" and tick.decision.time > 2 for tick in trace.ticks]
    )
    assert np.abs(trace.u[paused[0]]).max() > 0.1
    assert np.ptp(trace.q[paused[-100:]], axis=0).max() < 0.001
    resumed = trace.u[paused[-1] : paused[-1] + 100]
    assert (np.abs(np.diff(resumed, axis=0)) / 0.004 <= 1.05 * trace.robot.max_acceleration).all()


def test_an_arm_that_its_motors_cannot_hold_is_stopped():
    robot = seven_joints()
    load = abs(Robot(robot).gravity_torques(Robot(robot).home)[1])
    weak = seven_joints(j1={"max_torque": 1.05 * load})
    trace = Trace(*SWAY, "sim.payload_mass=6", "stop_time=0.1", robot=weak, on="ideal")
    assert trace.ending.outcome == "stopped" and trace.ending.fault.device == "supervisor"


def test_drives_that_take_no_torque_are_refused_before_they_connect():
    torque, velocity = (
        Assembly(setup_for("track", scenario="white-1", resolver=name)) for name in ("dynamic", "qp")
    )
    with velocity.rig() as rig, pytest.raises(InputError, match="commands torque"):
        ControlLoop(rig, torque.controller({"base": 0.1, "arm": 0.1}))


def test_robots_without_a_dynamic_model_are_refused():
    with pytest.raises(InputError, match="needs a differential base"):
        Assembly(setup_for("track", robot="ridgeback-ur10", resolver="dynamic"))
    described = seven_joints(j6={"inertia": Inertia()})
    with pytest.raises(InputError, match="needs masses"):
        Trace(robot=evolve(described, arm=evolve(described.arm, payload=Inertia())))


def test_the_base_keeps_clear_of_a_post():
    described = setup_for("track", scenario="white-1").robot
    robot = evolve(described, lasers=(Laser(position=(0.4, 0.0, 0.1)),))
    trace = white("duration=7", "posts.at=[[1.2, -0.25]]", "posts.radius=0.1", robot=robot, on="sim")
    assert any("obstacle" in name for name in trace.active)
    assert trace.signal("clearance").min() > 0.05
    assert trace.errors[750:1750].max() < 0.002
