"""The small filters that make a rough robot's samples usable."""

import numpy as np
import pytest
from attrs import evolve
from scipy.signal import lsim

from tests.support.commissioned import ROUGH_RIDGEBACK
from wholebody.domain.sensing.base_forecast import BaseForecast
from wholebody.domain.sensing.commissioned import MocapCorrection
from wholebody.domain.sensing.odometry_twist import OdometryTwist
from wholebody.domain.sensing.samples import BaseSample, PoseSample, WrenchSample
from wholebody.domain.sensing.wrench import SensedWrench
from wholebody.domain.sensing.zero_tracking import ZeroTracker

DT = 0.008
X = np.array([1.0, 0, 0])


def test_a_marker_sample_becomes_the_bases_at_its_true_time():
    correction = MocapCorrection(evolve(ROUGH_RIDGEBACK, marker=(0.1, 0.0, 0.2), mocap_latency=0.02))
    seen = PoseSample(time=1.0, pose=np.array([2.0, 3.1, np.pi / 2 + 0.2]))
    base = correction.corrected(seen)
    assert (base.time, *base.pose) == pytest.approx((0.98, 2, 3, np.pi / 2))
    assert correction.corrected(seen) is base


@pytest.mark.parametrize(("gain", "bound"), [(1.0, 0.002), (0.0, 0.05)], ids=["sound", "blocked"])
def test_the_forecast_is_the_twist_that_the_arm_will_meet(gain, bound):
    times = np.arange(0, 4, DT)
    commands = 0.2 * np.sin(times)
    passed = gain * commands * (np.abs(commands) >= 0.005)
    speeds, positions = (
        lsim(([1], poles), passed, times, interp=False)[1] for poles in ([0.15, 1], [0.15, 1, 0])
    )
    forecast, errors = BaseForecast(ROUGH_RIDGEBACK, DT), []
    for tick, time in enumerate(times[:-10]):
        if tick % 5 == 0:
            sample = BaseSample(time=time, pose=X * np.interp(time - 0.065, times, positions), twist=X * 9)
        ahead = forecast.update(time, sample, X * (commands[tick - 1] if tick else 0.0))[0]
        errors.append(ahead - np.interp(time + 0.032 + DT / 2 - 0.065, times, speeds))
    assert np.abs(errors).max() < bound


@pytest.mark.parametrize(("twist_noise", "jitter", "bound"), [(0.005, 0, 0.001), (0, 0.005, 1e-12)])
def test_the_quieter_of_twist_and_pose_is_used(twist_noise, jitter, bound):
    random, source, errors = np.random.default_rng(0), OdometryTwist(), []
    for time in np.arange(0, 8, 0.04):
        speed, position = 0.2 * np.sin(time), round(0.2 * (1 - np.cos(time)), 4)
        sample = BaseSample(
            time=time + random.uniform(0, jitter),
            pose=X * position,
            twist=X * (speed + random.normal(0, twist_noise)),
        )
        errors.append(source.of(sample)[0] - speed)
    # What the arm adds up is what the tool wanders by. The noisy twist alone would give 2.6 mm (σ).
    assert np.abs(np.cumsum(errors[25:])).max() * 0.04 < bound


def corrected(forces, dt=0.2):
    tracker, sample = ZeroTracker(dt, dead_band=3.0), WrenchSample(time=0, wrench=np.zeros(6))
    felt = (SensedWrench(np.r_[force, np.zeros(5)], "world", sample, np.zeros(6)) for force in forces)
    return np.array([tracker.corrected(wrench, np.eye(4)).values[0] for wrench in felt])


def test_a_drifting_bias_is_followed_and_a_hand_is_not():
    minutes = np.arange(0, 8, 0.2 / 60)
    assert np.abs(corrected(minutes)).max() < 0.2
    hand = 10.0 * ((minutes > 1) & (minutes < 5))
    felt = corrected(0.5 * minutes + hand)
    assert felt[hand > 0].min() > 9.9
    assert abs(felt[-1]) < 0.2
