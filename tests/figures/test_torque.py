"""The figures of docs/torque.md: the paper's three cases and the wall, at full length."""

import numpy as np
import pytest

from tests.support.running import run
from tests.support.written import about, cell, numbers, written

pytestmark = pytest.mark.figures

PAGE = "docs/torque.md"


def completed(tmp_path, **request):
    result = run("track", tmp_path, **request)
    assert result.summary["outcome"] == "completed", result.summary["reason"]
    return result.summary["metrics"], result.run.columns


@pytest.mark.parametrize(
    ("case", "on"),
    [
        pytest.param(case, on, marks=[] if (case, on) == (1, "sim") else pytest.mark.slow)
        for case in (1, 2, 3)
        for on in ("sim", "ideal")
    ],
)
def test_the_three_cases(tmp_path, case, on):
    row, both = f"white-{case}", []
    for null_space in ("kinematic", "dynamic"):
        metrics, columns = completed(tmp_path, scenario=row, on=on, set=[f"null_space={null_space}"])
        errors = np.hypot(columns["ref_x"] - columns["tool_x"], columns["ref_y"] - columns["tool_y"])
        assert errors[0] > 0.04
        assert errors[10_000:].max() <= (0.0005 if on == "ideal" else 0.005)
        assert (errors[5500:7000].max() >= 0.01) == (case == 2)
        both.append(metrics)
    for task, metric in (("Tool", "tool_error_last_10s_m"), ("Look-ahead", "look_ahead_error_last_5s_m")):
        measured, figure = [1000 * metrics[metric] for metrics in both], cell(PAGE, row, f"{task}, {on} (mm)")
        if figure.startswith("under"):
            assert max(measured) < numbers(figure)[0], task
        else:
            assert measured == [about(number) for number in numbers(figure)], task
    kinematic, dynamic = (metrics["wheel_torque_peak_n_m"] for metrics in both)
    assert dynamic <= kinematic / 2
    if on == "sim":
        assert [kinematic, dynamic] == written(PAGE, row, "Peak wheel torque, sim (N·m)")


@pytest.mark.slow
@pytest.mark.parametrize("case", [1, 2, 3])
def test_wrong_masses(tmp_path, case):
    row = f"white-{case}"
    both = [completed(tmp_path, scenario=row, set=[f"sim.mass_scale={scale}"])[0] for scale in (0.8, 1.2)]
    for task, metric in (("Tool", "tool_error_last_10s_m"), ("Look-ahead", "look_ahead_error_last_5s_m")):
        assert [1000 * metrics[metric] for metrics in both] == written(PAGE, row, f"{task} (mm)"), task


@pytest.mark.slow
@pytest.mark.parametrize(("on", "sensor"), [("sim", "true"), ("sim", "false"), ("ideal", "true")])
def test_the_wall(tmp_path, on, sensor, record_property):
    metrics, columns = completed(tmp_path, scenario="white-wall", on=on, set=[f"sim.wrench={sensor}"])
    record_property("metrics", metrics | {"touch": columns["contact_force"].max()})
    assert metrics["force_error_last_10s_n"] <= 0.5
    assert columns["contact_force"][3000:] == pytest.approx(5, abs=0.5)


@pytest.mark.slow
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
