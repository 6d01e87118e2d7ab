"""`completed` means that the purpose was met."""

import re

import pytest

from tests.support.brushing import script
from tests.support.running import run


def missed(result):
    assert result.summary["outcome"] == "missed", result.summary["reason"]
    return result.summary["reason"]


def test_a_path_that_limits_hold_back_is_given_up_promptly(tmp_path):
    path = ["path=legs", "relative=true", "points=[[0,0,0],[3,0,0]]", "leg_time=12", "moving=arm"]
    result = run("track", tmp_path, on="ideal", set=path)
    columns = result.run.columns
    lost_at = columns["t"][(columns["ref_x"] - columns["tool_x"] > 0.03).argmax()]
    assert "reach" in missed(result) and columns["t"][-1] < lost_at + 1


def test_slip_that_the_controller_cannot_see_is_a_miss(tmp_path):
    path = ["path=legs", "relative=true", "points=[[0,0,0],[1,0,0]]", "leg_time=4"]
    reason = missed(run("track", tmp_path, set=[*path, "sim.mocap=false", "sim.base_slip=0.1"]))
    true, believed = map(int, re.findall(r"(\d+) mm", reason))
    assert true > 30 and believed < 3


def test_the_reason_of_a_push_agrees_with_its_metric(tmp_path):
    settings = ["goal=[0.8,0]", "object.knock=0", "sim.mocap=false", "sim.base_slip=0.2"]
    result = run("push", tmp_path, set=settings)
    true, believed = map(float, re.findall(r"([\d.]+) cm", missed(result)))
    assert (
        true == pytest.approx(100 * result.summary["metrics"]["goal_distance_m"], abs=0.05) and believed < 1
    )


def test_bracing_with_nothing_to_push_is_a_miss(tmp_path):
    settings = ["method=none", "push_distance=0.1", "push_speed=0.15", "object.offset=4"]
    assert "nothing to push" in missed(run("reconfigure", tmp_path, scenario="xing-box", set=settings))


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (["duration=0.3"], "before the tool lay"),
        (["duration=2.5", 'duration=1, press="switch_mode"'], "raster at"),
    ],
)
def test_an_operator_who_finishes_early_has_not_brushed(steps, words, tmp_path):
    assert words in missed(run("brush", tmp_path, set=["surface.gap=0.005", script(*steps), "script.wait=0"]))


def test_nor_has_one_who_finishes_a_path_early_tracked_it(tmp_path):
    settings = ["path=line", "operator.steer=true", script("duration=1")]
    assert "finished `track` at 3%" in missed(run("track", tmp_path, on="ideal", set=settings))
