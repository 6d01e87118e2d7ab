import numpy as np
import pytest

from tests.support.running import metrics_of, run, setup_for
from wholebody import InputError, load_robot
from wholebody.domain.robot.capsules import Capsules


@pytest.mark.parametrize(
    "name",
    ["mecanum-gen3", *(pytest.param(n, marks=pytest.mark.slow) for n in ("vogui-ur10e", "diffdrive-2r"))],
)
def test_the_way_to_the_best_posture_keeps_every_margin(name, tmp_path):
    result = run("reconfigure", tmp_path, robot=name, on="ideal", set=['direction="0,0.3,1"'])
    robot, metrics, columns = load_robot(name), metrics_of(result), result.run.columns
    qs = np.column_stack(list(columns.values())[1 : 1 + robot.size])[::10]
    assert metrics["directional_manipulability_after"] > 2.8 * metrics["directional_manipulability_before"]
    assert np.all((robot.lower < qs[:, 3:]) & (qs[:, 3:] < robot.upper))
    capsules = Capsules(robot)
    assert min(capsules.gaps(robot.kinematics(q))[0].min() for q in qs) > 0.019
    rise = columns["tool_z"] - columns["tool_z"][0]
    assert -0.134 < rise.min() <= rise.max() < 0.07


@pytest.mark.parametrize("direction", ["0,0,0", "1,0", "x", "nan,0,1"])
def test_a_bad_direction_is_refused(direction):
    with pytest.raises(InputError, match="direction must be three finite numbers"):
        setup_for("reconfigure", options={"reconfigure.direction": direction})
