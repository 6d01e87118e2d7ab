"""Joint states as real publishers send them, and commands against the emulated controllers of ros2_control."""

import math
import os
import signal

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from tests.contract.providers import PROVIDERS, steadily
from tests.support.driving import assert_at_rest, idle, motion, set_moving
from wholebody.adapters.devices.ros.emulated.controllers import TrajectoryController
from wholebody.adapters.devices.ros.joint_states import Chain, JointStates
from wholebody.adapters.devices.ros.messages import ROS_1_TIME, ROS_2_TIME, StampClock
from wholebody.adapters.devices.ros.setpoints import Setpoints
from wholebody.adapters.devices.ros.settings import Controller

DT = 0.008
CHAIN = Chain(
    names=("lift", "elbow", "wrist"),
    revolute=(False, True, True),
    lower=np.array([0.0, -3.6, -math.inf]),
    upper=np.array([0.35, 1.5, math.inf]),
    decelerations=np.array([0.5, 4.0, 8.0]),
    period=DT,
)
TRAJECTORY = Controller(joints=CHAIN.names, command="trajectory", command_topic="path")
START, SPEEDS = np.array([0.1, 0.2, 0.3]), np.array([0.05, -0.8, 0.4])


def state(stamp=0.0, velocity=(), **positions):
    header = {"stamp": {"sec": int(stamp), "nanosec": round(stamp % 1 * 1e9)}}
    return {"header": header, "name": [*positions], "position": [*positions.values()], "velocity": velocity}


def moving(start=START, speeds=SPEEDS):
    setpoints = Setpoints(CHAIN, start, 0.0)
    setpoints.speeds = speeds
    return setpoints


@pytest.mark.parametrize("velocity", [(), [None] * 3, [math.nan] * 3])
def test_missing_speeds_are_differenced_across_a_wrap(velocity):
    states = JointStates(CHAIN)
    for time in np.arange(0, 0.5, 0.001):
        wrapped = {
            "wrist": math.remainder(3.0 + time, math.tau),
            "elbow": math.remainder(-3.5 + time, math.tau),
        }
        states.hear(
            state(1.7e9 + time, velocity, **wrapped, lift=0.1), 50 + time + 0.004 * (round(time * 1e3) % 2)
        )
    assert states.sample().positions == pytest.approx([0.1, -3.5 + time, 3.0 + time])
    assert states.sample().velocities == pytest.approx([0, 1, 1], abs=0.01)


def test_a_slow_publishers_joints_are_brought_up_to_date_and_their_age_is_known():
    states = JointStates(CHAIN)
    assert "nothing came" in states.complaint()
    assert not states.hear(state(head=1.0, lift_joint=0.1), 9.0)
    assert "no position of lift, elbow, wrist (similar: lift_joint)" in states.complaint()
    states.hear(state(velocity=[0.1], lift=0.2), 10.0)
    states.hear(state(velocity=[2.0, 1.0], wrist=0.5, elbow=0.4), 10.05)
    assert states.complaint() is None
    assert states.sample().positions == pytest.approx([0.205, 0.4, 0.5])
    assert states.oldest() == (10.0, "lift")


@pytest.mark.parametrize(("first", "rate"), [(0.0, 0.0), (12.0, 0.7), (12.0, 3.0), (1.7e9, 1.0)])
def test_any_clock_dates_fresh_messages_as_fresh(first, rate):
    clock = StampClock()
    assert (
        max(100 + time - clock.time_of(first + rate * time, 100 + time) for time in np.arange(0, 9, 0.01))
        < 0.011
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_trajectory_left_alone_comes_to_rest_within_the_acceleration_limits(seed):
    speeds = np.random.default_rng(seed).uniform(-1, 1, 3) * [0.1, 1, 2]
    points = moving(speeds=speeds).message(TRAJECTORY, [0, 1, 2], ROS_1_TIME)["points"]
    times = [point["time_from_start"]["secs"] + 1e-9 * point["time_from_start"]["nsecs"] for point in points]
    spline = CubicHermiteSpline(
        times, *([point[key] for point in points] for key in ("positions", "velocities"))
    )
    assert (spline(0), spline(0, 1)) == (pytest.approx(START), pytest.approx(speeds))
    assert not any(points[-1]["velocities"])
    assert (np.abs(spline(np.linspace(0, times[-1], 200), 2)) <= 1.001 * CHAIN.decelerations).all()
    assert times[-1] <= 0.041 + np.abs(speeds / CHAIN.decelerations).max()


@pytest.mark.parametrize(("dropped", "share"), [(0, 1.0), (1, 0.0)])
def test_a_stream_moves_the_controller_only_thanks_to_its_point_at_time_zero(dropped, share):
    controller, setpoints, measured = TrajectoryController(CHAIN.names), moving(), START
    for tick in range(1, 51):
        setpoints.advance(tick * DT, measured)
        message = setpoints.message(TRAJECTORY, [0, 1, 2], ROS_2_TIME)
        controller.hear(message | {"points": message["points"][dropped:]})
        measured = controller.update(tick * DT, measured)
    assert measured - START == pytest.approx(share * SPEEDS * 50 * DT)


def test_a_setpoint_neither_winds_up_nor_passes_a_limit_nor_makes_up_for_a_stall():
    blocked, free = moving(), moving(speeds=np.array([1.0, 0.0, 0.0]))
    for time in np.arange(0, 5, DT):
        blocked.advance(time, START)
        free.advance(time, free.positions)
    assert (np.abs(blocked.positions - START) < 0.03 + 0.35 * np.abs(SPEEDS)).all()
    assert blocked.pressing(START) == pytest.approx(blocked.positions - START)
    assert not blocked.pressing(START + 2).any()
    assert max(point["positions"][0] for point in free.message(TRAJECTORY, [0], ROS_2_TIME)["points"]) == 0.35
    (stalled := moving()).advance(3.0, START)
    assert stalled.positions == pytest.approx(START + 0.04 * SPEEDS)


def test_braking_keeps_the_direction_and_the_limits():
    (setpoints := moving()).brake()
    speeds = [SPEEDS]
    for tick in range(1, 40):
        setpoints.advance(tick * DT, setpoints.positions)
        speeds.append(setpoints.speeds)
    assert (np.abs(np.diff(speeds, axis=0)) / DT <= 1.001 * CHAIN.decelerations).all()
    assert setpoints.positions == pytest.approx(START + SPEEDS * 0.1, abs=1e-4)
    assert not setpoints.speeds.any()


def provider(command):
    return next(one for one in PROVIDERS if one.variant == f"bridged-{command}")


@pytest.mark.realtime
@pytest.mark.parametrize("number", [signal.SIGKILL, pytest.param(signal.SIGSTOP, marks=pytest.mark.slow)])
def test_the_spare_process_stops_a_velocity_controller(number):
    def check(bench):
        set_moving(bench)
        assert "There is no watchdog" in bench.device.cautions(None)[0]
        os.kill(bench.device.pids[0], number)
        assert bench.watch(1.0, command=motion(bench))[0] is not None
        bench.watch(0.1)
        idle(bench, 0.2)
        assert_at_rest(bench)
        bench.device.close()
        assert bench.unconfirmed == []

    steadily(provider("velocity"), check)


@pytest.mark.realtime
@pytest.mark.slow
def test_a_blocked_arm_does_not_spring_when_it_is_freed():
    def check(bench):
        set_moving(bench)
        obey, bench.backing.command = bench.backing.command, lambda speeds: obey(0 * speeds)
        bench.run(0.6, motion(bench))
        bench.device.close()
        held, bench.backing.command = bench.truth(), obey
        idle(bench, 0.4)
        assert bench.truth() == pytest.approx(held, abs=0.005)

    steadily(provider("position"), check)
