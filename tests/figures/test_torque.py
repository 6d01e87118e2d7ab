"""The paper's three cases and the wall, at full length."""

import numpy as np
import pytest

from tests.support.running import run

pytestmark = pytest.mark.slow


def completed(tmp_path, **request):
    result = run("track", tmp_path, **request)
    assert result.summary["outcome"] == "completed", result.summary["reason"]
    return result.summary["metrics"], result.run.columns


@pytest.mark.parametrize("on", ["ideal", "sim"])
@pytest.mark.parametrize("case", [1, 2, 3])
def test_the_three_cases(tmp_path, case, on, record_property):
    peaks = {}
    for null_space in ("kinematic", "dynamic"):
        metrics, columns = completed(
            tmp_path, scenario=f"white-{case}", on=on, set=[f"null_space={null_space}"]
        )
        record_property(null_space, metrics)
        errors = np.hypot(columns["ref_x"] - columns["tool_x"], columns["ref_y"] - columns["tool_y"])
        assert errors[0] > 0.04
        assert max(metrics["tool_error_last_10s_m"], errors[10_000:].max()) <= (
            0.0005 if on == "ideal" else 0.005
        )
        assert metrics["look_ahead_error_last_5s_m"] <= 0.01
        assert (errors[5500:7000].max() >= 0.01) == (case == 2)
        peaks[null_space] = metrics["wheel_torque_peak_n_m"]
    assert peaks["dynamic"] <= peaks["kinematic"] / 2


@pytest.mark.parametrize("scale", [0.8, 1.2])
@pytest.mark.parametrize("case", [1, 2, 3])
def test_wrong_masses(tmp_path, case, scale, record_property):
    metrics, _ = completed(tmp_path, scenario=f"white-{case}", set=[f"sim.mass_scale={scale}"])
    record_property("metrics", metrics)
    assert metrics["tool_error_last_10s_m"] <= 0.005


@pytest.mark.parametrize(("on", "sensor"), [("sim", "true"), ("sim", "false"), ("ideal", "true")])
def test_the_wall(tmp_path, on, sensor, record_property):
    metrics, columns = completed(tmp_path, scenario="white-wall", on=on, set=[f"sim.wrench={sensor}"])
    record_property("metrics", metrics | {"touch": columns["contact_force"].max()})
    assert metrics["force_error_last_10s_n"] <= 0.5
    assert columns["contact_force"][3000:] == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("scale", [0.8, 1.0, 1.2])
def test_a_users_arm_in_full_pose(tmp_path, shared, scale, record_property):
    robot = tmp_path / "fr3.toml"
    robot.write_text(
        f'[arm]\nurdf = "{shared}/robots/urdf/fr3.urdf"\ntool = "fr3_hand_tcp"\nmount = [0.1, 0, 0.4, 0, 0, 0]\n'
        '[base]\ntype = "differential"\nwheel_radius = 0.1\ntrack = 0.4\n'
    )
    metrics, _ = completed(
        tmp_path, robot=robot, resolver="dynamic", set=["path=sine", f"sim.mass_scale={scale}"]
    )
    record_property("metrics", metrics)
    assert metrics["position_rms_m"] < 0.001 and metrics["orientation_rms_rad"] < 0.002
