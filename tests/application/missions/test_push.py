import math

import numpy as np
import pytest

from tests.support.running import run
from wholebody.adapters.report.missions.push import panels
from wholebody.domain.core.errors import InputError


def test_the_knocked_barrel_reaches_its_goal(tmp_path):
    result = run("push", tmp_path)
    columns, metrics = result.run.columns, result.summary["metrics"]
    assert result.summary["outcome"] == "completed" and metrics["searches"] >= 1
    assert not columns["contact_force"][(columns["t"] > 8.3) & (columns["t"] < 8.6)].any()
    assert (
        math.hypot(columns["tool_x"][-1] - columns["tool_x"][0] - 3, np.ptp(columns["tool_y"][[0, -1]]))
        < 0.05
    )
    assert columns["contact_force"][-1] > 5
    # Sliding takes μ m g, whatever the pad and the robot do.
    assert columns["contact_force"][(columns["t"] > 5) & (columns["t"] < 7)].mean() == pytest.approx(
        0.3 * 10 * 9.81, rel=0.03
    )
    assert len(list(panels(result.run))) == 2


def test_a_jam_is_yielded_to_and_then_left(tmp_path):
    result = run("push", tmp_path, set=["object.jam=[3,99]", "push.stall_time=1.5"])
    assert result.summary["outcome"] == "missed" and "jammed" in result.summary["reason"]
    assert result.run.columns["contact_force"].max() < 125 and result.run.columns["contact_force"][-1] < 5


def test_pushing_goes_on_when_a_jam_clears(tmp_path):
    result = run(
        "push", tmp_path, set=["object.jam=[2.5,3.5]", "push.goal=[0.7,0]", "start.yaw=2", "object.knock=0"]
    )
    assert result.summary["outcome"] == "completed" and "yield" in result.run.phases


def test_a_law_that_does_not_yield_is_stopped_by_the_force_limit(tmp_path):
    summary = run("push", tmp_path, set=["object.jam=[1,99]", "push.law=straight"]).summary
    assert summary["outcome"] == "stopped" and summary["fault"]["device"] == "wrench"


@pytest.mark.parametrize(
    ("setting", "reason"), [("push.lost_distance=0.1", "No object"), ("push.goal=[0.1,0]", "does not touch")]
)
def test_an_empty_floor_is_a_miss(tmp_path, setting, reason):
    summary = run("push", tmp_path, set=["object.offset=4", setting]).summary
    assert summary["outcome"] == "missed" and reason in summary["reason"]


@pytest.mark.parametrize("setting", ["push.goal=[0,0]", "push.contact_threshold=200", "push.law=shove"])
def test_bad_settings_are_refused(tmp_path, setting):
    with pytest.raises(InputError, match=setting.split("=")[0]):
        run("push", tmp_path, set=[setting])


@pytest.mark.slow
def test_waypoints_take_a_box_round_a_corner(tmp_path):
    (path := tmp_path / "corner.csv").write_text("t,x,y,z\n0,0,0,0\n10,2,0,0\n20,2,2.5,0\n")
    result = run(
        "push", tmp_path, scenario="push-random", seed=2, set=[f"push.path={path}", "push.relative=true"]
    )
    assert result.summary["outcome"] == "completed"
    assert result.run.columns["base_yaw"][-1] == pytest.approx(np.pi / 2, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["kairos-ur5e", "vogui-ur10e", "mecanum-gen3", "planar-3r"])
def test_other_robots_push_too(tmp_path, robot):
    assert run("push", tmp_path, robot=robot).summary["outcome"] == "completed"
