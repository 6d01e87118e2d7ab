"""The monitor against drives that are modelled here, with seeded delays, lags, dead bands and noise."""

from collections import deque

import numpy as np
import pytest

from wholebody import load_robot
from wholebody.domain.sensing.deviation import Deviation
from wholebody.domain.sensing.following import FollowingMonitor, FollowingSettings

DT = 0.008


def first_deviation(
    seed, *, gain=lambda time: 1.0, moved=slice(None), amplitudes=(0.01, 0.1, 0.5), timed=False
):
    """The deviation, and the worst error by then. `gain(time)` scales what the inputs `moved` do."""
    random, robot = np.random.default_rng(seed), load_robot("ridgeback-ur10")
    monitor = FollowingMonitor(robot, DT, FollowingSettings())
    delay, lag = random.integers(0, 13), random.uniform(0.001, 0.2)
    dead_band = random.uniform(0, 1) * np.r_[[0.01] * 3, [0.003] * 6]
    scale, stride = random.uniform(0.95, 1.05), random.integers(1, 6)
    u = wanted = speeds = q = told = np.zeros(9)
    on_the_way = deque([u] * delay)
    for tick in range(600):
        if tick % 60 == 0:
            wanted = random.uniform(-1, 1, 9) * random.choice(amplitudes)
        u = u + np.clip(wanted - u, -robot.max_acceleration * DT, robot.max_acceleration * DT)
        monitor.tell(tick * DT, u)
        on_the_way.append(u)
        heard = on_the_way.popleft()
        speeds = speeds + (1 - np.exp(-DT / lag)) * (scale * heard * (np.abs(heard) > dead_band) - speeds)
        true = speeds.copy()
        true[moved] *= gain(tick * DT)
        q, told = robot.integrate(q, true, DT), told + (speeds - true) * DT
        if timed:
            monitor.hear_speeds(u, true + random.normal(0, 0.005, 9))
        if tick % stride == 0:
            time, seen = (tick + 1) * DT + random.uniform(0, 0.004), q + random.normal(0, 1e-4, 9)
            if found := monitor.hear_base(time, seen[:3]) or monitor.hear_arm(time, seen[3:]):
                return found, np.abs(np.delete(told, 2)).max()
    return None, None


@pytest.mark.parametrize("seed", range(25))
def test_a_sound_drive_never_deviates(seed):
    assert first_deviation(seed)[0] is None


@pytest.mark.parametrize("seed", range(25))
def test_nor_does_one_that_is_held_to_its_own_timing_however_briskly_it_is_driven(seed):
    assert first_deviation(seed, amplitudes=(0.05, 0.5, 1.5), timed=True)[0] is None


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("gain", [0.0, -1.0], ids=["blocked", "reversed"])
@pytest.mark.parametrize(("moved", "device"), [(slice(3), "base"), (slice(4, 5), "arm")])
def test_a_blocked_or_reversed_drive_is_found(moved, device, gain, seed):
    found, error = first_deviation(
        seed, gain=lambda time: gain if time > 0.3 else 1.0, moved=moved, amplitudes=(0.1, 0.4)
    )
    assert found.device == device and found.index in range(9)[moved]
    assert error < 0.15


@pytest.mark.parametrize(("base_gain", "device"), [(-1.0, "base"), (0.0, "base"), (1.0, "arm")])
def test_a_joint_that_strays_while_the_base_does_is_put_down_to_the_base(base_gain, device):
    robot = load_robot("ridgeback-ur10")
    monitor = FollowingMonitor(robot, DT, FollowingSettings(response_time=0.05))
    u, q, found = np.r_[0.4, np.zeros(8)], np.zeros(9), None
    for tick in range(100):
        monitor.tell(tick * DT, u)
        q = q + DT * (u if tick < 50 else np.r_[0.4 * base_gain, 0, 0, 0, 0.6, np.zeros(4)])
        assert monitor.hear_base((tick + 1) * DT, q[:3]) is None
        if found := monitor.hear_arm((tick + 1) * DT, q[3:]):
            break
    assert found.device == device and "shoulder_lift_joint" in found.describe(robot)


@pytest.mark.parametrize(
    ("told", "done", "words"),
    [
        (0.05, -0.05, "against its"),
        (0.05, 0, "does not move"),
        (0, 0.03, "without being told"),
        (0.1, 0.05, "50%"),
    ],
)
def test_the_symptom_is_named_with_the_joint(told, done, words):
    text = Deviation(index=5, told=told, done=done).describe(load_robot("ridgeback-ur10"))
    assert text.startswith("elbow_joint") and words in text


@pytest.mark.parametrize("dt", [0.002, 0.008, 0.02])
@pytest.mark.parametrize(
    ("at_first", "lag"), [(0.0, 0.08), (0.1, 0.15)], ids=["still while timed", "moving while timed"]
)
def test_a_joint_is_not_held_to_the_timing_of_quicker_ones(at_first, lag, dt):
    robot = load_robot("ridgeback-ur10")
    monitor, most = FollowingMonitor(robot, dt, FollowingSettings()), robot.max_acceleration * dt
    lags = np.r_[[0.01] * 4, lag, [0.01] * 4]
    u = speeds = q = np.zeros(9)
    for time in np.arange(0, 2.5, dt):
        gentle, brisk = np.r_[0, 0, 0, 0.3, at_first, [0.3] * 4], np.r_[np.zeros(4), 2.0, np.zeros(4)]
        u = u + np.clip((gentle if time < 1 else brisk * (-1) ** int(time / 0.5)) - u, -most, most)
        speeds = speeds + (1 - np.exp(-dt / lags)) * (u - speeds)
        q = q + speeds * dt
        monitor.tell(time, u)
        monitor.hear_speeds(u, speeds)
        assert monitor.hear_arm(time + dt + 0.02, q[3:]) is None
    assert monitor.responses["arm"] < 0.02
