"""A localiser's late, jumping pose, in the estimator alone and in a whole run."""

import math
import tempfile
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

from tests.support.running import setup_for
from wholebody.domain.core.geometry import planar_advance
from wholebody.domain.sensing.base_estimate import BaseEstimator, EstimateSettings
from wholebody.domain.sensing.samples import BaseSample, PoseSample
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.runner import run_once

DT = 0.02
TWIST = np.array([0.3, 0.0, 0.15])


class Localiser:
    """Spoils true poses: a fix every `period`, `delay` late, with noise, and off by `jump` from `jump_at` on."""

    def __init__(self, seed, *, period=0.25, delay=0.3, noise=0.02, jump=(0.0, 0.0, 0.0), jump_at=3.0):
        self._random, self._period, self._delay, self._noise = (
            np.random.default_rng(seed),
            period,
            delay,
            noise,
        )
        self._jump, self._jump_at = np.array(jump), jump_at
        self._due, self._on_the_way, self._fix = 0.0, deque(), None

    def sample(self, time, truth):
        if time >= self._due:
            self._due += self._period
            pose = truth + self._noise * self._random.standard_normal(3) * [1, 1, 0.5]
            pose += self._jump * (time >= self._jump_at)
            self._on_the_way.append((time, np.array([*pose[:2], math.remainder(pose[2], math.tau)])))
        while self._on_the_way and (self._fix is None or self._on_the_way[0][0] + self._delay <= time):
            self._fix = self._on_the_way.popleft()
        return PoseSample(time=time, pose=self._fix[1], fixed_at=self._fix[0])


def drive(localiser, duration, *, twist=TWIST, grip=0.97):
    """True and estimated poses, until the estimator doubts."""
    estimator = BaseEstimator(EstimateSettings(), np.zeros(3), max_slip=0.3)
    truth, odometry, rows = np.array([4.0, -2.0, 2.5]), np.zeros(3), []
    for time in np.arange(0, duration, DT):
        base = BaseSample(time=time, pose=odometry, twist=twist)
        rows.append((truth, estimator.update(time, base, localiser.sample(time, truth))[0]))
        if estimator.disagreement:
            break
        truth, odometry = planar_advance(truth, twist * grip, DT), planar_advance(odometry, twist, DT)
    return *map(np.array, zip(*rows, strict=True)), estimator.disagreement


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("period", [0.25, 1.0])
def test_it_takes_out_slip_without_taking_in_noise_or_lateness(seed, period):
    truth, estimate, doubt = drive(Localiser(seed, period=period), 25)
    assert doubt is None
    # By odometry alone the error would reach 0.2 m, and with the lateness unheeded it would be 0.09 m.
    assert np.linalg.norm((estimate - truth)[250:, :2], axis=1).mean() < 0.035
    assert np.abs(np.diff(estimate - truth, 2, axis=0)).max() / DT**2 < 0.15


def test_a_jump_is_followed_gently():
    jump = (0.2, -0.15, 0.0)
    truth, estimate, doubt = drive(Localiser(0, noise=0.0, jump=jump), 20, grip=1.0)
    assert doubt is None
    assert (estimate - truth)[-1] == pytest.approx(jump, abs=0.01)
    assert np.abs(np.diff(estimate - truth, axis=0)).max() / DT < 0.04


def test_a_base_at_rest_keeps_its_pose():
    _, estimate, doubt = drive(Localiser(0, jump=(0.2, 0, 0)), 10, twist=np.zeros(3))
    assert doubt is None
    assert not np.ptp(estimate, axis=0).any()


@pytest.mark.parametrize(
    ("localiser", "grip", "cause"),
    [
        ({"jump": (2.0, 0, 0)}, 1.0, "has jumped by"),
        ({"jump": (0, 0, math.pi)}, 1.0, "has jumped by 3"),
        ({"period": 100.0}, 1.0, "no new pose in 1 m"),
        ({}, 0.0, "the wheels slip"),
    ],
)
def test_a_lost_or_silent_localiser_and_spinning_wheels_are_faults(localiser, grip, cause):
    truth, _, doubt = drive(Localiser(0, **localiser), 20, grip=grip)
    assert cause in doubt.cause
    assert len(truth) * DT < 6


def test_a_base_that_sways_within_amcls_threshold_needs_no_fix_until_odometry_has_drifted():
    estimator, silent = BaseEstimator(EstimateSettings(), np.zeros(3), max_slip=0.3), Localiser(0, period=1e3)
    for time in np.arange(0, 120, 0.05):
        sway = np.array([0.2, 0, 0])  # It goes 0.8 m in each π seconds.
        base = BaseSample(time=time, pose=sway * math.sin(2 * time), twist=2 * sway * math.cos(2 * time))
        estimator.update(time, base, silent.sample(time, base.pose))
        if estimator.disagreement:
            break
    assert "no new pose in 25 m" in estimator.disagreement.cause
    assert time == pytest.approx(25 / 0.8 * math.pi, abs=1)


class LocalisedPort:
    def __init__(self, rig, localiser):
        self._rig, self._localiser = rig, localiser
        self.timeout, self.connect, self.close = rig.mocap.timeout, rig.mocap.connect, rig.mocap.close

    def read(self):
        return self._localiser.sample(self._rig.clock.now(), self._rig.witness.truth().q[:3])


def test_a_run_is_neither_jolted_nor_stopped_and_replays(tmp_path):
    def tool_path(refit):
        legs = ["path=legs", "relative=true", "points=[[0,0,0],[1.5,0.3,0]]", "leg_time=7", "tolerance=0.3"]
        assembly = Assembly(setup_for("track", on="ideal", set=legs), refit=refit)
        result = run_once(assembly, lambda: Path(tempfile.mkdtemp(dir=tmp_path)))
        assert result.summary["outcome"] == "completed", result.summary["reason"]
        return result.folder, np.column_stack([result.run.columns[f"tool_{axis}"] for axis in "xyz"])

    localiser = Localiser(0, jump=(0.1, 0.1, 0.03))
    folder, path = tool_path(lambda rig: evolve(rig, mocap=LocalisedPort(rig, localiser)))
    _, smooth = tool_path(lambda rig: rig)
    size, dt = min(len(path), len(smooth)), 0.008
    jolt = np.linalg.norm(np.diff((path[:size] - smooth[:size])[::5], 2, axis=0), axis=1) / (5 * dt) ** 2
    assert jolt.max() < 0.15
    assert replay(folder)["differing_ticks"] == 0
