import cmath
import math

import numpy as np
import pytest

from tests.force.planar_push import DT, Slider, push
from tests.running import run
from wholebody.adapters.report.missions.push import panels
from wholebody.domain.errors import InputError
from wholebody.domain.laws.pushing import HeinsLaw, PushSettings, StraightLaw
from wholebody.domain.laws.steered_push import SteeredLaw
from wholebody.domain.paths.route import Route


def law_for(*points, law=SteeredLaw, **settings):
    return law(PushSettings(**settings), Route([0, *points]), 1)


def arrived(goal, path, forces):
    return abs(path[-1] - goal) < 0.05 and forces[-1] > 2


def arrivals(law, seeds):
    count = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        goal = complex(3, random.uniform(-1, 1))
        count += arrived(goal, *push(law_for(goal, law=law), Slider.random(random), seed=seed))
    return count


def test_steering_beats_the_paper_which_beats_pushing_blind():
    steer, heins, straight = (arrivals(law, range(15)) for law in (SteeredLaw, HeinsLaw, StraightLaw))
    assert steer == 15 and steer > heins > straight


def test_heins_law_is_the_papers_slerp():
    force, aim, alpha = cmath.rect(1, 0.3), cmath.rect(1, -0.2), -0.5
    law = law_for(3 * aim, law=HeinsLaw, smoothing_time=1e-6)
    expected = (math.sin((1 - alpha) * 0.5) * force + math.sin(alpha * 0.5) * aim) / math.sin(0.5)
    assert law.velocity(0, 20 * force, DT) == pytest.approx(0.2 * expected)
    assert law.velocity(0, 20 * aim, DT) == pytest.approx(0.2 * aim)


@pytest.mark.parametrize("knock", [-0.45, -0.15, 0.25, 0.45])
def test_a_knocked_barrel_is_found_again(knock):
    law, barrel = law_for(3), Slider()
    path, forces = push(law, barrel, events=[(6, lambda: barrel.knock(knock))])
    assert not forces[round(6.3 / DT)] and arrived(3, path, forces)


def test_an_object_that_is_gone_is_given_up_near_where_it_was_lost():
    law, barrel = law_for(3), Slider()
    path, _ = push(law, barrel, events=[(5, lambda: barrel.knock(3))])
    assert law.lost and np.abs(path[round(5 / DT) :] - path[round(5 / DT)]).max() < 0.8


@pytest.mark.parametrize("box", [False, True])
def test_a_corner_is_followed(box):
    path, forces = push(law_for(2, 2 + 2.5j), Slider(box=box))
    off_route = np.minimum(np.abs(path.imag), np.abs(path.real - 2))
    assert arrived(2 + 2.5j, path, forces) and off_route.max() < 0.4


def test_the_tool_slows_near_the_goal():
    path, _ = push(law_for(3), Slider())
    speeds = np.abs(np.diff(path)) / DT
    assert speeds.max() == pytest.approx(0.2, rel=0.01) and speeds[np.abs(path[1:] - 3) < 0.05].max() < 0.07


def test_a_route_that_returns_to_its_start_is_not_cut_short():
    corners = [0, 2, 2, 2 + 2j, 2j, 0]
    route = Route(corners)
    for along in np.arange(0, 8, 0.05):
        route.advance(np.interp(along, [0, 2, 2, 4, 6, 8], corners))
        assert route.remaining == pytest.approx(8 - along)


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


@pytest.mark.slow
def test_ninety_of_a_hundred_random_objects_arrive(tmp_path):
    count = 0
    for seed in range(100):
        result = run("push", tmp_path, scenario="push-random", seed=seed)
        count += result.summary["outcome"] == "completed" and result.run.columns["contact_force"][-1] > 0
    assert count >= 90
