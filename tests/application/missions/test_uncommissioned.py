"""On `rough`, missions that were once thrown by a dead band or by slow odometry."""

import numpy as np
import pytest

from tests.support.running import metrics_of, run


@pytest.mark.slow
def test_a_torque_controlled_stop_is_calm_on_slow_odometry(tmp_path):
    result = run("track", tmp_path, scenario="white-wall", on="rough", set=["duration=1", "run_out=0.5"])
    assert metrics_of(result)["wheel_torque_peak_n_m"] < 4
    assert np.abs(result.run.columns["u_wz"][result.run.phases == "stopping"]).max() < 0.15


@pytest.mark.slow
def test_a_posture_is_reached_through_the_dead_band(tmp_path):
    assert (
        metrics_of(run("reconfigure", tmp_path, scenario="xing-pose", on="rough", seed=2))["duration_s"] < 9
    )


@pytest.mark.slow
def test_a_short_arm_on_a_slow_base_is_led_without_ringing(tmp_path):
    result = run("guide", tmp_path, robot="kairos-ur5e", on="rough")
    assert metrics_of(result)["force_max_n"] < 70
    assert np.nanmax(result.run.columns["damping_factor"]) == 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", [102, 104])
def test_a_swerve_wheel_that_flips_neither_traps_nor_stops_the_base(seed, tmp_path):
    result = run("track", tmp_path, robot="vogui-ur10e", on="rough", seed=seed, set=["path=square"])
    assert metrics_of(result)["position_rms_m"] < 0.01
