"""`reach`, judged by the simulator's own geometry."""

import numpy as np
import pytest

from benchmarks.planning import robots
from tests.support.legality import assert_legal_commands
from tests.support.routes import scene_of, solid
from tests.support.running import metrics_of, run, setup_for
from wholebody import InputError, load_robot
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.assembly import Assembly

KAIROS = load_robot("kairos-ur5e")
CRATE = solid("box", (0.4, 0.5, 0.9), (2.0, 0, 0.45), name="crate", hidden=True)


def reach(parent, to, *settings, **request):
    return run(
        "reach",
        parent,
        set=[f"reach.to={list(to)}", *settings],
        **{"on": "ideal", "robot": "kairos-ur5e"} | request,
    )


def commands(result):
    return np.column_stack([values for name, values in result.run.columns.items() if name.startswith("u_")])


def test_the_built_in_room_is_crossed_within_the_limits_and_replays(tmp_path):
    metrics = metrics_of(result := run("reach", tmp_path, on="ideal"))
    assert metrics["position_error_final_m"] < 0.001
    assert metrics["clearance_min_m"] > 0.1
    assert metrics["arm_clearance_min_m"] > 0.03
    assert (metrics["plans"], len(result.run.routes)) == (1, 1)
    assert_legal_commands(KAIROS, commands(result), 0.008)
    assert replay(result.folder)["differing_ticks"] == 0


@pytest.mark.parametrize("robot", ["vogui-ur10e", "husky"])
def test_a_box_that_only_the_laser_sees_is_driven_round(tmp_path, robot):
    robot = robots.husky(tmp_path) if robot == "husky" else robot
    crate = solid("box", (0.4, 0.5, 0.9), (2.4, 0, 0.45), hidden=True)
    metrics = metrics_of(reach(tmp_path, (4.5, 0, 1, 0, 0.707, 0, 0.707), robot=robot, scene=scene_of(crate)))
    assert metrics["clearance_min_m"] > 0.09
    assert metrics["orientation_error_final_rad"] < 0.003


def test_what_comes_into_sight_later_is_planned_around(tmp_path):
    metrics = metrics_of(
        reach(
            tmp_path,
            (5, 0, 1),
            "sim.laser_range=1.8",
            scene=scene_of(solid("box", (0.4, 0.5, 0.9), (3, 0, 0.45), hidden=True)),
        )
    )
    assert metrics["plans"] > 1
    assert min(metrics["clearance_min_m"] - 0.09, metrics["arm_clearance_min_m"] - 0.02) > 0


@pytest.mark.parametrize("hidden", [True, False])
def test_it_waits_for_someone_who_crosses(tmp_path, hidden):
    person = solid("cylinder", (0.5, 0.5, 1.8), (2.4, 3.2, 0.9), velocity=(0.0, -1.0, 0.0), hidden=hidden)
    metrics = metrics_of(reach(tmp_path, (4.5, 0, 1), scene=scene_of(person)))
    assert metrics["waiting_s"] > 0.5
    assert min(metrics["clearance_min_m"], metrics["arm_clearance_min_m"]) > 0.15


def test_the_arm_goes_home_past_what_is_between(tmp_path):
    tip = KAIROS.tool_pose(np.r_[0, 0, 0, 0.8, KAIROS.home[4:]])[:3, 3]
    post, start = solid("cylinder", (0.05, 0.05, 0.5), tip * (0.9, 0.9, 1)), [1.6, *KAIROS.home[4:].tolist()]
    result = run(
        "reach",
        tmp_path,
        on="ideal",
        robot="kairos-ur5e",
        scene=scene_of(post),
        set=["reach.home=true", f"start.joints={start}"],
    )
    metrics = metrics_of(result)
    assert metrics["joint_error_final_rad"] < 0.003
    assert metrics["arm_clearance_min_m"] > 0.029


@pytest.mark.parametrize(
    ("to", "solids", "reason"),
    [
        ((1, 0, 3), (), "Out of reach: no posture puts the tool at (1, 0, 3)"),
        ((2, 0, 0.5), (solid("box", (0.4, 0.5, 0.9), (2, 0, 0.45), name="crate"),), "between crate and "),
        ((1.8, 0, 0.5), (CRATE,), "between what was seen at (1."),
    ],
)
def test_a_miss_names_its_cause_and_moves_nothing(tmp_path, to, solids, reason):
    result = reach(tmp_path, to, "reach.patience=0.5", scene=scene_of(*solids))
    assert result.summary["outcome"] == "missed"
    assert reason in result.summary["reason"]
    assert not commands(result).any()


def test_it_waits_for_someone_who_stands_at_the_goal_to_go(tmp_path):
    person = solid("cylinder", (0.5, 0.5, 1.8), (2.25, 0, 0.9), velocity=(0.0, 0.1, 0.0), hidden=True)
    assert metrics_of(reach(tmp_path, (2.1, 0, 1), scene=scene_of(person)))["arm_clearance_min_m"] > 0.02


def test_a_robot_that_the_dampers_hold_has_stalled(tmp_path):
    """A rail creeps in from the side. It moves, so only the dampers and the outlook know of it."""
    rail = solid("box", (0.1, 40, 1.0), (1.5, 0, 0.5), name="rail", velocity=(0.0, 0.001, 0.0))
    result = reach(tmp_path, (4, 0, 1), "reach.patience=0", "obstacles.avoid=false", scene=scene_of(rail))
    assert result.summary["outcome"] == "missed"
    assert result.summary["reason"].startswith(("Stalled", "Goal blocked", "No route"))
    assert result.summary["metrics"]["clearance_min_m"] > 0.09


def test_after_a_pause_it_rejoins_the_same_route(tmp_path):
    """A stop holds the last twist's direction, so it leaves a bending route, but by less than the margin."""
    script = "script.steps=[{duration=2.5},{duration=2.0,deadman=false},{duration=60.0}]"
    result = reach(tmp_path, (3, 1, 0.7), "operator.deadman=true", script)
    assert "paused" in result.run.phases
    assert metrics_of(result)["plans"] == 1
    assert metrics_of(result)["route_error_max_m"] < 0.1


@pytest.mark.parametrize("resolver", ["pinv", "split", "qp-weighted", "activation", "base-led"])
def test_any_velocity_resolver_finishes(tmp_path, resolver):
    result = reach(tmp_path, (1, 0.5, 0.9), "obstacles.avoid=false", resolver=resolver)
    assert metrics_of(result)["position_error_final_m"] < 0.001


def test_track_is_taken_round_a_wall_to_a_distant_path(tmp_path):
    (path := tmp_path / "path.csv").write_text("t,x,y,z\n0,3.5,0,1\n1,3.5,0.1,1\n")
    wall = scene_of(solid("box", (0.1, 1.5, 2), (2, 0, 1)))
    result = run(
        "track", tmp_path, on="ideal", scene=wall, set=[f"track.path={path}", "obstacles.avoid=false"]
    )
    assert metrics_of(result)["position_rms_m"] < 0.001
    assert metrics_of(result)["clearance_min_m"] > 0.099
    assert len(result.run.routes) == 1


def test_the_room_is_only_for_who_gives_no_goal_and_no_scene():
    assert setup_for("reach").scene is not None
    assert setup_for("reach", options={"reach.to": [3, 0, 1]}).scene is None
    with pytest.raises(InputError, match="needs a goal"):
        Assembly(setup_for("reach", scene="room"))
    for both in ({"set": ["home=true"]}, {"set": ["reach.home=true"], "scenario": "room"}):
        with pytest.raises(InputError, match=r"one goal\. Give --to or --home"):
            setup_for("reach", options={"reach.to": [3, 0, 1]}, **both)
    with pytest.raises(InputError, match="to must be x, y, z"):
        setup_for("reach", options={"reach.to": [3, 0, 1, 0]})


def test_the_room_has_a_goal_for_a_tool_that_stays_below_its_table(tmp_path):
    assert metrics_of(run("reach", tmp_path, on="ideal", robot="diffdrive-2r"))["clearance_min_m"] > 0.1
    assert setup_for("reach", robot="mecanum-gen3").sections["reach"].to == (5.45, -1.2, 0.9)
