import numpy as np
import pytest

from tests.support.running import metrics_of, run, setup_for
from wholebody import InputError, load_robot
from wholebody.adapters.report.report import UNDRAWN, write_report
from wholebody.domain.robot.capsules import Capsules

X, Z = np.eye(3)[[0, 2]]


@pytest.mark.slow
def test_bracing_cuts_the_torque_of_a_push(tmp_path):
    results = {
        method: run("reconfigure", tmp_path, scenario="xing-box", set=[f"method={method}"])
        for method in ("none", "staged", "optimal")
    }
    none, staged, optimal = map(metrics_of, results.values())
    for metrics, least, share in ((staged, 5.75, 0.7), (optimal, 10, 0.45)):
        assert metrics["directional_manipulability_after"] >= least
        assert metrics["least_singular_value_min_m"] >= 0.075
        assert metrics["tool_drift_max_m"] < 0.005
        assert metrics["object_travel_m"] >= 0.25
        assert metrics["weighted_torque_n_m"] <= share * none["weighted_torque_n_m"]
    page = write_report(results["optimal"].folder).read_text()
    assert "Force capacity before and after" in page
    assert UNDRAWN not in page


@pytest.mark.parametrize(
    "name",
    ["mecanum-gen3", *(pytest.param(n, marks=pytest.mark.slow) for n in ("vogui-ur10e", "diffdrive-2r"))],
)
def test_the_way_to_the_best_posture_keeps_every_margin(name, tmp_path):
    result = run("reconfigure", tmp_path, robot=name, on="ideal", set=['direction="0,0.3,1"'])
    robot, metrics, columns = load_robot(name), metrics_of(result), result.run.columns
    qs = np.column_stack(list(columns.values())[1 : 1 + robot.size])[::10]
    assert metrics["directional_manipulability_after"] > 2 * metrics["directional_manipulability_before"]
    assert np.all((robot.lower < qs[:, 3:]) & (qs[:, 3:] < robot.upper))
    capsules = Capsules(robot)
    assert min(capsules.gaps(robot.kinematics(q))[0].min() for q in qs) > 0.019
    rise = columns["tool_z"] - columns["tool_z"][0]
    assert -0.134 < rise.min() <= rise.max() < 0.07


@pytest.mark.parametrize("direction", ["0,0,0", "1,0", "x", "nan,0,1"])
def test_a_bad_direction_is_refused(direction):
    with pytest.raises(InputError, match="direction must be three finite numbers"):
        setup_for("reconfigure", options={"reconfigure.direction": direction})
