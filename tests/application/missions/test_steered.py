"""The operator's sticks in `track` and `reconfigure`."""

import numpy as np
import pytest

from tests.support.brushing import Seen, script
from tests.support.routes import scene_of, solid
from tests.support.running import setup_for
from wholebody import InputError, load_robot
from wholebody.entrypoints.wiring.assembly import Assembly

STEER = ("operator.steer=true", "script.wait=0.1")
HOLD = ("track.path=wave", "track.relative=true", "track.duration=60")


def tracked(tmp_path, *settings, **request):
    return Seen(tmp_path, "open-floor", *STEER, *HOLD, *settings, mission="track", **request)


def test_the_sticks_move_the_tool_along_the_bases_heading_until_finish(tmp_path):
    steps = script("duration=1, tool=[1,0,0]", "duration=1, tool=[0,0.6,-0.8]", "duration=0.6")
    seen = tracked(tmp_path, "start.yaw=1.5708", steps)
    assert (seen.outcome, seen.reason) == ("completed", "The operator finished.")
    assert seen.tool[-1] - seen.tool[0] == pytest.approx([-0.06, 0.1, -0.08], abs=0.012)
    assert seen.metrics["position_max_m"] < 0.003


def test_the_base_sticks_drive_the_base_under_a_still_tool(tmp_path):
    seen = tracked(tmp_path, script("duration=1.5, base=[0,1,0]", "duration=0.8"), on="ideal")
    assert seen.columns["base_y"][-1] > 0.1
    assert np.ptp(seen.tool, axis=0).max() < 0.002


def test_the_target_waits_for_a_tool_that_cannot_follow(tmp_path):
    steps = script("duration=4, tool=[0,0,1]", "duration=1, tool=[0,0,-1]")
    seen = tracked(tmp_path, "operator.tool_speed=0.4", "operator.tool_acceleration=1", steps, on="ideal")
    assert np.nanmax((seen.columns["ref_z"] - seen.columns["tool_z"])[seen.t < 5]) < 0.03
    assert seen.tool[:, 2].max() - seen.tool[0, 2] < 1.4
    assert seen.tool[-1, 2] < seen.tool[:, 2].max() - 0.03


def test_reconfigure_is_steered_meanwhile_and_then_keeps_its_posture(tmp_path):
    quick = ("method=staged", "cartesian_time=1", "null_space_time=1")
    alone = Seen(tmp_path, "xing-pose", *quick, mission="reconfigure", on="ideal")
    steps = script(f"duration={alone.t[-1]}, tool=[0,0.2,0]", "duration=1.5, tool=[1,0,0]", "duration=1")
    seen = Seen(tmp_path, "xing-pose", *STEER, *quick, steps, mission="reconfigure", on="ideal")
    assert (seen.outcome, seen.reason) == ("completed", alone.reason)
    assert seen.tool[-1] - alone.tool[-1] == pytest.approx([0.15, 0.02 * alone.t[-1], 0], abs=0.01)
    joints = [name for name in seen.columns if name.startswith("q_")]
    assert seen.stack(*joints)[-1] == pytest.approx(alone.stack(*joints)[-1], abs=0.02)


def test_a_path_neither_jumps_back_nor_lunges_after_a_pause(tmp_path):
    steps = script("duration=2.4", "duration=1, deadman=false", "duration=9")
    leg = ("path=legs", "points=[[0,0,0],[1,0,0]]", "leg_time=5", "limits.moving=base")
    seen = tracked(tmp_path, *leg, steps, on="ideal")
    assert seen.outcome == "completed"
    assert seen.metrics["position_max_m"] < 0.005
    assert np.diff(seen.columns["u_vx"][seen.t > 3.3]).max() / 0.008 < 0.7


def test_reconfigure_reaches_its_posture_after_a_pause(tmp_path):
    steps = script("duration=2.5", "duration=1, deadman=false", "duration=6")
    seen = Seen(tmp_path, "xing-pose", *STEER, steps, mission="reconfigure")
    assert seen.outcome == "completed" and "manipulability went" in seen.reason


def test_a_steered_push_may_touch_a_loose_box(tmp_path):
    robot = load_robot("ridgeback-ur10")
    x, y, z = robot.tool_pose(robot.home)[:3, 3]
    crate = solid("box", (0.4, 0.6, z + 0.1), (x + 0.26, y, z / 2 + 0.05), mass=5.0)
    push = ("method=none", "push_distance=0.12", "push_speed=0.1", script("duration=3.8"))
    seen = Seen(tmp_path, None, *STEER, *push, mission="reconfigure", robot=robot.name, scene=scene_of(crate))
    assert seen.outcome == "completed", seen.reason
    assert seen.columns["solid0_x"][-1] == pytest.approx(x + 0.26 + 0.09, abs=0.015)


def test_it_is_cut_short_as_the_mission_within():
    steered = Assembly(setup_for("reconfigure", set=STEER)).mission
    assert steered.cut_short().reason == "The operator finished `reconfigure` at 0%."


def test_other_missions_refuse_to_be_steered():
    with pytest.raises(InputError, match="`track` and `reconfigure`"):
        Assembly(setup_for("calibrate", set=STEER))
