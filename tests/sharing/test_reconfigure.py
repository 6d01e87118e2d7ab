import mujoco
import numpy as np
import pytest

from tests.domain.random_robots import random_robot
from tests.running import run, setup_for
from tests.tracking.test_figures import metrics_of
from wholebody import InputError, load_robot
from wholebody.adapters.report.report import UNDRAWN, write_report
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.directional import DirectionalManipulability
from wholebody.domain.robot.force_capacity import cone_force_capacity, force_capacity

X, Z = np.eye(3)[[0, 2]]


def test_the_starting_pose_has_the_papers_values():
    robot = load_robot("mecanum-gen3")
    values = [DirectionalManipulability(robot, way).value(robot.kinematics(robot.home)) for way in (X, Z)]
    assert values == pytest.approx([3.825, 1.125], abs=0.002)


@pytest.mark.parametrize("seed", range(5))
def test_the_gradient_matches_finite_differences(seed):
    robot, random = random_robot(seed, joints=5), np.random.default_rng(seed)
    measure, q = (
        DirectionalManipulability(robot, np.array([0.6, 0.0, 0.8])),
        random.uniform(-1, 1, robot.size),
    )
    ahead, behind = (
        np.array([measure.value(robot.kinematics(robot.integrate(q, u, dt))) for u in np.eye(robot.size)])
        for dt in (1e-6, -1e-6)
    )
    assert measure.gradient(robot.kinematics(q)) == pytest.approx((ahead - behind) / 2e-6, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("way", [X, Z, -Z])
def test_at_its_capacity_mujoco_finds_one_joint_at_its_limit(way):
    from wholebody.entrypoints.virtual import virtual_rig

    robot, plant = load_robot("mecanum-gen3"), virtual_rig(setup_for("reconfigure")).clock._plant
    model, data, jacobian = plant._model, plant._data, np.zeros((3, plant._model.nv))
    mujoco.mj_jacSite(model, data, jacobian, None, model.site("tool").id)
    force = force_capacity(robot, robot.home, way)
    torques = (data.qfrc_bias + force * way @ jacobian)[3:10]
    assert np.abs(torques / robot.max_torque).max() == pytest.approx(1, abs=1e-4)
    assert cone_force_capacity(robot, robot.home, way, friction=0) == pytest.approx(force, rel=1e-4)


def test_the_cone_capacity_matches_a_search_over_the_cone():
    robot = load_robot("mecanum-gen3")
    sides = [
        (y, z)
        for y in np.linspace(-0.5, 0.5, 21)
        for z in np.linspace(-0.5, 0.5, 101)
        if np.hypot(y, z) <= 0.5
    ]
    best = max(force_capacity(robot, robot.home, np.array([1, *side])) for side in sides)
    assert best <= cone_force_capacity(robot, robot.home, X, friction=0.5) * (1 + 1e-6) <= 1.02 * best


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
