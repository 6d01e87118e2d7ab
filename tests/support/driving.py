"""Sets the drive on a contract bench moving, and checks that it rests."""

import numpy as np
import pytest

from wholebody.domain.sensing.samples import CommandMode

AT_REST = 2e-3  # m or rad


def motion(bench):
    if bench.port == "base":
        return np.array([0.25, -0.15, 0.5]) * bench.robot.base.movable
    count = len(bench.robot.joints)
    return np.linspace(0.15, 0.35, count) * (-1) ** np.arange(count)


def assert_at_rest(bench, command=None):
    before = bench.truth()
    if command is None:
        idle(bench, 0.25)
    else:
        bench.run(0.25, command)
    assert bench.truth() == pytest.approx(before, abs=AT_REST)


def idle(bench, duration):
    end = bench.now() + duration
    while bench.now() < end:
        bench.wait()


def set_moving(bench):
    bench.connect()
    bench.device.arm(CommandMode.VELOCITY)
    before = bench.truth()
    bench.run(0.4, motion(bench))
    assert np.abs(bench.truth() - before).max() > 0.03
