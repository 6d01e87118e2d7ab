"""The figures that docs/results.md and the README quote for `track`."""

import numpy as np
import pytest

from tests.support.legality import assert_legal_commands
from tests.support.running import metrics_of, run
from tests.support.vendor_robots import VENDOR_ROBOTS, vendor_robot
from tests.support.written import MARGIN, about, cell, headline, numbers, rows, written
from wholebody import load_robot
from wholebody.domain.resolvers.qp import QpSettings
from wholebody.entrypoints.papers.heins import TABLE_I

pytestmark = pytest.mark.figures

PAGE = "docs/results.md"
VENDOR_COLUMNS = {
    "fr3": "Franka FR3, differential",
    "hsr": "Toyota HSR †",
    "rbvogui_ur10": "RB-Vogui and UR10",
    "ridgeback_ur10": "Ridgeback and UR10",
    "stretch3": "Stretch 3 †",
}


def slow_but(quick, values):
    return [value if value == quick else pytest.param(value, marks=pytest.mark.slow) for value in values]


@pytest.mark.parametrize("resolver", ["qp", "qp-weighted"])
@pytest.mark.parametrize("path", TABLE_I)
def test_the_papers_paths_in_physics(path, resolver, tmp_path):
    metrics = metrics_of(run("track", tmp_path, resolver=resolver, set=[f"path={path}"]))
    assert 1000 * metrics["position_rms_m"] == written(PAGE, path, f"{resolver} (mm)")
    assert 1000 * metrics["orientation_rms_rad"] == written(PAGE, path, f"{resolver} (mrad)")


def test_the_readme_quotes_the_extremes_of_that_table():
    ours, their_best, their_worst, tuned_best, tuned_worst = headline("Tracking")
    table = rows(PAGE, "qp (mm)")
    assert sorted(row["Path"] for row in table) == sorted(TABLE_I)
    assert max(float(row["qp (mm)"]) for row in table) == about(ours, margin=0)
    theirs = [float(row["qp-weighted (mm)"]) for row in table]
    assert [min(theirs), max(theirs)] == [about(their_best, margin=0), about(their_worst, margin=0)]
    tuned = [float(row["At our gain (mm)"]) for row in table]
    assert [min(tuned), max(tuned)] == [about(tuned_best, margin=0), about(tuned_worst, margin=0)]


@pytest.mark.parametrize("path", TABLE_I)
def test_the_papers_controller_at_our_gain(path, tmp_path):
    settings = [f"path={path}", f"qp-weighted.gain={QpSettings().gain}"]
    metrics = metrics_of(run("track", tmp_path, resolver="qp-weighted", set=settings))
    assert 1000 * metrics["position_rms_m"] == written(PAGE, path, "At our gain (mm)")


@pytest.mark.parametrize("path", slow_but("sine", TABLE_I))
def test_qp_is_exact_on_the_fakes(path, tmp_path):
    result = run("track", tmp_path, on="ideal", set=[f"path={path}"])
    error, figure = 1000 * metrics_of(result)["position_rms_m"], cell(PAGE, path, "qp, ideal (mm)")
    (number,) = numbers(figure)
    assert error < number if figure.startswith("under") else error == about(number)
    commands = np.column_stack(
        [values for name, values in result.run.columns.items() if name.startswith("u_")]
    )
    assert_legal_commands(load_robot("ridgeback-ur10"), commands, 0.008)
    assert not commands[-1].any()


@pytest.mark.parametrize("yaw", slow_but(2.3, (0, -1.2, 2.3, 3.1)))
def test_slalom_at_any_heading(yaw, tmp_path):
    row = "qp, also with the course turned by −1.2, 2.3 and 3.1 rad"
    metrics = metrics_of(run("track", tmp_path, scenario="slalom", set=[f"start.yaw={yaw}"]))
    assert metrics["clearance_min_m"] == written(PAGE, row, "Least clearance")
    (most,) = numbers(cell(PAGE, row, "Tool error, RMS"))
    assert 1000 * metrics["position_rms_m"] <= float(most) * (1 + 2 * MARGIN)


@pytest.mark.parametrize("on", slow_but("sim", ("sim", "ideal")))
@pytest.mark.parametrize("name", VENDOR_ROBOTS)
def test_vendor_urdfs_follow_a_two_metre_path(name, on, shared, tmp_path):
    robot, full_pose = vendor_robot(name, shared, tmp_path), VENDOR_ROBOTS[name][2]
    path = tmp_path / "path.csv"
    path.write_text("t,x,y,z\n0,0,0,0\n4,0.5,0.3,0.05\n8,1,0.6,0\n12,1.6,0.3,-0.05\n15,1.8,0,0\n")
    settings = [f"path={path}", "relative=true", f"position_only={str(not full_pose).lower()}"]
    metrics = metrics_of(run("track", tmp_path, robot=robot, on=on, set=settings))
    assert 1000 * metrics["position_rms_m"] == written(PAGE, on, VENDOR_COLUMNS[name])
