import numpy as np
import pytest

from wholebody.domain.core.geometry import planar_advance, wrap_angle
from wholebody.domain.sensing.base_estimate import BaseEstimator, EstimateSettings
from wholebody.domain.sensing.samples import BaseSample, PoseSample

DT, TWIST, GRIP = 0.01, np.array([0.4, 0.1, 0.5]), np.array([0.97, 0.98, 0.975])


def errors(spoil=lambda tick, sample: sample):
    """Estimate less truth on a slipping circle, with motion capture that is noisy and two ticks late."""
    random, start = np.random.default_rng(0), np.array([2.0, -1.0, 3.0])
    estimator, result, mocap = BaseEstimator(EstimateSettings(), np.zeros(3), max_slip=0.3), [], None
    for tick in range(1000):
        time, then = tick * DT, max(tick - 2, 0) * DT
        seen = planar_advance(start, TWIST * GRIP, then) + random.normal(size=3) * [2e-4, 2e-4, 5e-4]
        mocap = spoil(tick, PoseSample(time=then, pose=np.array([*seen[:2], wrap_angle(seen[2])]))) or mocap
        odometry = BaseSample(
            time=time, pose=planar_advance(np.array([5.0, 5.0, 1.0]), TWIST, time), twist=TWIST
        )
        pose, twist = estimator.update(time, odometry, mocap)
        result.append(pose - planar_advance(start, TWIST * GRIP, time))
    assert twist == pytest.approx(TWIST * GRIP, abs=0.003)
    return np.array(result)[100:]


def test_the_estimate_is_better_than_either_source():
    assert np.all(np.sqrt(np.mean(errors() ** 2, axis=0)) < [2e-4, 2e-4, 4e-4])


@pytest.mark.parametrize("trouble", ["occlusion", "flip"])
def test_short_trouble_is_bridged_with_no_jump(trouble):
    def spoil(tick, sample):
        if not 500 <= tick < 540:
            return sample
        return (
            None
            if trouble == "occlusion"
            else PoseSample(time=sample.time, pose=sample.pose + np.array([0, 0, np.pi]))
        )

    result = errors(spoil)
    assert np.abs(result).max() < 0.002
    assert np.abs(np.diff(result, axis=0)).max() < 0.001


def test_without_motion_capture_odometry_counts_from_the_start():
    estimator = BaseEstimator(EstimateSettings(), np.array([1.0, 2.0, np.pi / 2]), max_slip=0.3)
    for time, x in ((0.0, 7.0), (1.0, 8.0)):
        pose, _ = estimator.update(
            time, BaseSample(time=time, pose=np.array([x, 3.0, 0.0]), twist=np.zeros(3)), None
        )
    assert pose == pytest.approx([1, 3, np.pi / 2])
