"""The limits, written out afresh from the robot's description."""

import numpy as np

SLACK = 1e-6


def assert_legal_commands(robot, commands, dt):
    """`commands` has a u per tick, from rest."""
    base = robot.description.base
    u = np.vstack([np.zeros(robot.size), commands])
    change = np.diff(u, axis=0) / dt
    assert np.all(np.abs(u[:, 3:]) <= np.array([joint.max_speed for joint in robot.joints]) + SLACK)
    assert np.all(
        np.abs(change[:, 3:]) <= np.array([joint.max_acceleration for joint in robot.joints]) + SLACK
    )
    assert np.hypot(u[:, 0], u[:, 1]).max() <= base.max_speed + SLACK
    assert np.abs(u[:, 2]).max() <= base.max_yaw_rate + SLACK
    assert np.hypot(change[:, 0], change[:, 1]).max() <= base.max_acceleration + SLACK / dt
    assert np.abs(change[:, 2]).max() <= base.max_yaw_acceleration + SLACK
    if base.type == "differential":
        assert not u[:, 1].any()
    if base.max_wheel_speed is not None and base.type != "planar":
        assert rim_speeds(base, u).max() <= base.max_wheel_speed * base.wheel_radius + SLACK


def rim_speeds(base, u):
    vx, vy, wz = np.abs(u[:, :3]).T
    if base.type == "differential":
        return vx + wz * base.track / 2
    if base.type == "mecanum":
        return vx + vy + wz * (base.track + base.wheelbase) / 2
    return np.hypot(vx + wz * base.track / 2, vy + wz * base.wheelbase / 2)


def follow(robot, tracker, q, target, ticks, dt):
    """`target(t)` gives a pose, or a pose and a twist. Returns the configurations, commands and steps."""
    qs, steps = [q], []
    for tick in range(ticks):
        wanted = target(tick * dt)
        steps.append(tracker.step(qs[-1], *(wanted if isinstance(wanted, tuple) else (wanted,))))
        qs.append(robot.integrate(qs[-1], steps[-1].u, dt))
    return np.array(qs), np.array([step.u for step in steps]), steps
