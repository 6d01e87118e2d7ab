"""Each sensor's units, frames and signs, against geometry worked out here."""

import math

import numpy as np
import pytest

from tests.contract.bench import POST, POST_RADIUS, START
from tests.contract.providers import contract
from wholebody.adapters.simulation.virtual.script import ScriptStep
from wholebody.domain.core.geometry import GRAVITY, matrix_of

STEPS = (
    ScriptStep(duration=0.4, base=(0.6, -0.3, 0.5), tool=(-0.2, 0.9, 1.0)),
    ScriptStep(duration=0.4, base=(-1.0, 1.0, -1.0), tool=(0.05, 0.0, -1.0), press="switch_mode"),
    ScriptStep(duration=0.4, deadman=False),
)


@contract("wrench", mapping=True)
def test_the_sensor_feels_the_tools_weight_in_its_own_axes(bench):
    bench.connect()
    samples = bench.run(1.0)[20:]
    arm = bench.robot.description.arm
    flange = bench.robot.tool_pose(bench.truth()) @ np.linalg.inv(matrix_of(arm.tool))
    sensor = flange @ matrix_of(arm.sensor)
    weight = np.array([0, 0, 0 if samples[0].weight_removed else -GRAVITY * arm.payload.mass])
    lever = (flange @ [*arm.payload.centre, 1] - sensor[:, 3])[:3]
    mean = np.mean([sample.wrench for sample in samples], axis=0)
    assert sensor[:3, :3] @ mean[:3] == pytest.approx(weight, abs=0.8)
    assert sensor[:3, :3] @ mean[3:] == pytest.approx(np.cross(lever, weight), abs=0.03)


@contract("mocap", mapping=True)
def test_motion_capture_gives_the_base_frame_in_the_world(bench):
    bench.connect()
    x, y, yaw = bench.run(0.2)[-1].pose
    assert (x, y, math.remainder(yaw, math.tau)) == pytest.approx(START, abs=0.003)


@contract("laser", mapping=True)
def test_the_laser_sees_a_post_where_it_stands(bench):
    bench.connect()
    scan, laser = bench.run(0.2)[-1], bench.robot.description.lasers[0]
    hits = np.isfinite(scan.ranges)
    angles = laser.yaw + scan.first_angle + scan.angle_step * np.flatnonzero(hits)
    points = laser.position[:2] + scan.ranges[hits, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    errors = np.linalg.norm(points - POST, axis=1) - POST_RADIUS
    assert len(errors) > 40
    assert abs(errors.mean()) < 0.008
    assert np.abs(errors).max() < 0.07
    assert np.isposinf(scan.ranges[~hits]).all()


@contract("operator", mapping=True, script=STEPS)
def test_the_operators_sticks_and_buttons_arrive(bench):
    bench.connect()
    bench.run(0.1)
    samples = bench.run(1.7)
    assert not samples[0].deadman
    for step in STEPS:
        matching = [
            sample
            for sample in samples
            if sample.deadman == step.deadman
            and np.allclose([*sample.base, *sample.tool], [*step.base, *step.tool], atol=1e-3)
        ]
        assert len(matching) > 20
        assert any(sample.switch_mode for sample in matching) == (step.press == "switch_mode")
        assert not any(sample.finish for sample in matching)
    assert samples[-1].finish
