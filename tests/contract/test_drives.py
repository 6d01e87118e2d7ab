"""What the base and the arm promise in velocity mode."""

import math

import numpy as np
import pytest

from tests.contract.providers import contract
from tests.support.driving import AT_REST, assert_at_rest, idle, motion, set_moving
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.domain.core.geometry import planar_between
from wholebody.domain.sensing.samples import CommandMode


@contract("base", "arm")
def test_it_moves_only_between_arm_and_stop(bench):
    assert CommandMode.VELOCITY in bench.device.modes
    bench.device.stop()
    bench.connect()
    assert_at_rest(bench, motion(bench))
    bench.device.arm(CommandMode.VELOCITY)
    assert_at_rest(bench)  # No earlier command is replayed.
    set_moving(bench)
    bench.device.stop()
    bench.run(0.5, motion(bench))
    assert_at_rest(bench, motion(bench))


@contract("base", "arm", slow=True)
def test_closing_stops_it_and_an_adapter_waits_to_see_that(bench):
    set_moving(bench)
    bench.device.close()
    if bench.provider.virtual:
        idle(bench, 0.5)
    else:
        assert bench.unconfirmed == []
    assert_at_rest(bench)


@contract("base", "arm", slow=True)
def test_an_adapter_reports_a_stop_that_it_cannot_see(bench):
    if bench.provider.virtual:
        pytest.skip("a virtual drive always obeys")
    set_moving(bench)
    bench.misbehave(Misbehaviour.SILENT)
    bench.device.close()
    assert len(bench.unconfirmed) == 1


@contract("base", "arm", patient=False, slow=True)
def test_an_adapter_stops_when_commands_cease(bench):
    if bench.provider.virtual:
        pytest.skip("a virtual world stands still with its loop")
    set_moving(bench)
    idle(bench, 0.6)
    assert_at_rest(bench)
    fault, _ = bench.watch(0.3, command=motion(bench))
    assert fault is not None
    assert_at_rest(bench)


@contract("base", mapping=True)
def test_the_base_moves_and_reports_in_its_own_frame(bench):
    twist = motion(bench)
    set_moving(bench)  # Steered wheels skid until they point the right way.
    first, start = bench.run(0.4, np.zeros(3))[-1], bench.truth()
    bench.run(0.3, twist)
    before, began = bench.truth(), bench.now()
    samples = bench.run(0.6, twist)
    after, elapsed = bench.truth(), bench.now() - began
    forward, left, turn = planar_between(before, after)
    # The chord of an arc points half the turn further round than the velocity.
    cos, sin = math.cos(turn / 2), math.sin(turn / 2)
    true_twist = np.array([cos * forward + sin * left, cos * left - sin * forward, turn]) / elapsed
    assert true_twist == pytest.approx(twist, abs=0.025)
    assert np.median([sample.twist for sample in samples], axis=0) == pytest.approx(twist, abs=0.01)
    last = bench.run(0.5, np.zeros(3))[-1]
    assert planar_between(first.pose, last.pose) == pytest.approx(
        planar_between(start, bench.truth()), abs=0.01
    )


@contract("base", slow=True)
def test_the_base_counts_yaw_past_half_a_turn(bench):
    first = bench.connect()
    bench.device.arm(CommandMode.VELOCITY)
    yaws = [sample.pose[2] for sample in bench.run(2.8, [0.0, 0.0, -1.4])]
    assert yaws[-1] - first.pose[2] < -math.pi
    assert np.abs(np.diff(yaws)).max() < 0.5


@contract("arm", mapping=True)
def test_the_arm_moves_and_reports_in_chain_order(bench):
    first, speeds = bench.connect(), motion(bench)
    assert first.positions == pytest.approx(bench.truth()[3:], abs=AT_REST)
    bench.device.arm(CommandMode.VELOCITY)
    bench.run(0.3, speeds)
    before, began = bench.truth(), bench.now()
    # The speed of a joint that follows a stream of positions ripples unevenly, so only a long mean tells it.
    duration, average = (2.4, np.mean) if bench.provider.device == "ros" else (0.6, np.median)
    samples = bench.run(duration, speeds)
    assert (bench.truth() - before)[3:] / (bench.now() - began) == pytest.approx(speeds, abs=0.025)
    assert average([sample.velocities for sample in samples], axis=0) == pytest.approx(speeds, abs=0.01)
    last = bench.run(0.3, 0 * speeds)[-1]
    assert last.positions == pytest.approx(bench.truth()[3:], abs=AT_REST)
    assert last.speed_scale == pytest.approx(1.0)
