"""The figures that docs/results.md quotes for `track`."""

import numpy as np
import pytest

from tests.support.legality import assert_legal_commands
from tests.support.running import metrics_of, run
from tests.support.vendor_robots import VENDOR_ROBOTS, vendor_robot
from wholebody import load_robot
from wholebody.entrypoints.papers.heins import TABLE_I

PATHS = [name if name == "sine" else pytest.param(name, marks=pytest.mark.slow) for name in TABLE_I]


@pytest.mark.parametrize("path", PATHS)
def test_qp_beats_the_paper_and_its_method_in_physics(path, tmp_path):
    ours, theirs = (
        metrics_of(run("track", tmp_path, resolver=name, set=[f"path={path}"]))
        for name in ("qp", "qp-weighted")
    )
    assert ours["position_rms_m"] < min(TABLE_I[path][2], theirs["position_rms_m"] / 2)
    assert ours["orientation_rms_rad"] < TABLE_I[path][3]


@pytest.mark.parametrize("path", PATHS)
def test_qp_is_exact_on_the_fakes(path, tmp_path):
    result = run("track", tmp_path, on="ideal", set=[f"path={path}"])
    assert metrics_of(result)["position_rms_m"] <= 1e-4
    commands = np.column_stack(
        [values for name, values in result.run.columns.items() if name.startswith("u_")]
    )
    assert_legal_commands(load_robot("ridgeback-ur10"), commands, 0.008)
    assert not commands[-1].any()


@pytest.mark.parametrize("yaw", [2.3, *(pytest.param(yaw, marks=pytest.mark.slow) for yaw in (0, -1.2, 3.1))])
def test_slalom_at_any_heading(yaw, tmp_path):
    metrics = metrics_of(run("track", tmp_path, scenario="slalom", set=[f"start.yaw={yaw}"]))
    assert metrics["clearance_min_m"] >= 0.08
    assert metrics["position_rms_m"] <= 0.005


@pytest.mark.slow
@pytest.mark.parametrize("resolver", ["qp-weighted", "pinv", "split", "activation"])
def test_every_resolver_keeps_clear_in_the_slalom(resolver, tmp_path):
    assert (
        run("track", tmp_path, scenario="slalom", resolver=resolver).summary["metrics"]["clearance_min_m"]
        >= 0.08
    )


@pytest.mark.parametrize(
    ("on", "bound"), [("sim", 0.01), pytest.param("ideal", 0.002, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("name", VENDOR_ROBOTS)
def test_vendor_urdfs_follow_a_two_metre_path(name, on, bound, shared, tmp_path):
    robot, full_pose, path = (
        vendor_robot(name, shared, tmp_path),
        VENDOR_ROBOTS[name][2],
        tmp_path / "path.csv",
    )
    path.write_text("t,x,y,z\n0,0,0,0\n4,0.5,0.3,0.05\n8,1,0.6,0\n12,1.6,0.3,-0.05\n15,1.8,0,0\n")
    settings = [f"path={path}", "relative=true", f"position_only={str(not full_pose).lower()}"]
    assert metrics_of(run("track", tmp_path, robot=robot, on=on, set=settings))["position_rms_m"] <= bound


@pytest.mark.parametrize(
    ("name", "corners"),
    [("stretch3", [[-1.4, -1.4, 0]]), ("stretch3", [[1, 0, 0], [1, 1, 0]]), ("fr3", [[0, 2, 0]])],
    ids=["backwards", "corner", "sideways"],
)
def test_a_differential_base_turns_calmly_to_any_direction(name, corners, shared, tmp_path):
    robot, full_pose = vendor_robot(name, shared, tmp_path), VENDOR_ROBOTS[name][2]
    settings = [
        "path=legs",
        "relative=true",
        f"points={[[0, 0, 0], *corners]}",
        f"leg_time={14 / len(corners)}",
    ]
    result = run(
        "track", tmp_path, robot=robot, set=[*settings, f"position_only={str(not full_pose).lower()}"]
    )
    assert metrics_of(result)["position_rms_m"] < 0.001
    assert np.abs(result.run.columns["u_vx"]).max() < 0.6


def test_weak_sliding_joints_stay_in_range_in_physics(shared, tmp_path):
    path = vendor_robot("stretch3", shared, tmp_path)
    settings = ["path=legs", "relative=true", "points=[[0,0,0],[0,-0.6,0.7],[0,0.6,-0.7]]", "leg_time=2"]
    columns = run(
        "track", tmp_path, robot=path, set=[*settings, "position_only=true", "moving=arm"]
    ).run.columns
    extension = columns["q_joint_arm_l0"]
    assert 0 < extension.min() < 0.005 < 0.125 < extension.max() < 0.13


def test_a_base_with_corners_does_not_spin_into_a_post(tmp_path):
    settings = ["leg_time=8", "posts.radius=0.25", "posts.at=[[1.37,0.36],[2.52,-0.48],[3.45,0.52]]"]
    result = run("track", tmp_path, scenario="slalom", robot="kairos-ur5e", seed=13, set=settings)
    assert result.summary["metrics"]["clearance_min_m"] >= 0.08
