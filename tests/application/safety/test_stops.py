"""Stops and pauses, by the simulator's truth."""

import numpy as np
import pytest

from tests.support.brushing import script
from tests.support.legality import assert_legal_commands
from tests.support.running import SHORT, metrics_of, run
from wholebody import load_robot
from wholebody.adapters.files.robot.robot_file import builtin_robots

ROBOTS = [
    name if name in ("ridgeback-ur10", "mecanum-gen3") else pytest.param(name, marks=pytest.mark.slow)
    for name in builtin_robots()
]
#: A level circle of 0.25 m radius, at 0.3 m/s.
CIRCLE = ("path=wave", "relative=true", "position_only=true", "approach=false", "grace_time=9", "wave.period=5.2",
          "wave.sine=[0.25,0,0]", "wave.cosine=[0,-0.25,0]", "wave.offset=[0,0.25,0]", "duration=5")  # fmt: skip


def positions(columns, pose="tool"):
    return np.column_stack([columns[f"{pose}_{axis}"] for axis in "xyz"])


def commands(columns):
    return np.column_stack([values for name, values in columns.items() if name.startswith("u_")])


def off_the_circle(columns):
    start = positions(columns, "ref")[np.isfinite(columns["ref_x"])][0]
    offsets = positions(columns) - start - [0, 0.25, 0]
    return np.hypot(np.hypot(offsets[:, 0], offsets[:, 1]) - 0.25, offsets[:, 2])


@pytest.mark.parametrize("name", ROBOTS)
def test_the_tool_keeps_to_a_curved_path_in_the_time_that_the_slower_drive_needs(name, tmp_path):
    loss = ("sim.wrench=true", "fault.device=wrench", "fault.kind=disconnected", "fault.time=4")
    result = run("track", tmp_path, robot=name, set=[*CIRCLE, *loss])
    robot, u, first = (
        load_robot(name),
        commands(result.run.columns),
        (result.run.phases == "stopping").argmax(),
    )
    assert off_the_circle(result.run.columns)[first:].max() < 0.002
    assert_legal_commands(robot, u, 0.008)
    last, limits = np.abs(u[first - 1]), robot.max_acceleration
    needed = max(np.hypot(*last[:2]) / limits[0], *(last[2:] / limits[2:]))
    # The octagon of the base's limits costs 8%, and the arm makes up for the base's 66 ms of delay and lag.
    assert not u[-1].any() and (len(u) - first) * 0.008 < 1.09 * needed + 0.1


@pytest.mark.parametrize("gap", [0.05, 1.0])
def test_a_pause_of_any_length_keeps_the_path_and_resumes(gap, tmp_path):
    steps = script("duration=2.5", f"duration={gap}, deadman=false", "duration=30")
    result = run("track", tmp_path, set=[*CIRCLE, "run_out=1", steps, "script.wait=0"])
    first = (result.run.phases == "paused").argmax()
    assert result.summary["outcome"] == "completed" and first > 0
    assert off_the_circle(result.run.columns)[first:].max() < 0.002


@pytest.mark.parametrize("mission", ["track", "push", "guide", "calibrate", "reconfigure"])
def test_the_dead_man_holds_for_every_mission(mission, tmp_path):
    result = run(mission, tmp_path, on="ideal", set=[script("duration=1, deadman=false")])
    assert "paused" in result.run.phases and not commands(result.run.columns).any()
    assert "operator finished" in result.summary["reason"]


def test_finish_ends_a_mission_that_nobody_steers_but_the_end_of_a_script_does_not(tmp_path):
    pressed = script("duration=0.5", 'duration=9, press="finish"')
    assert run("track", tmp_path, on="ideal", set=[*SHORT, pressed]).summary["outcome"] == "missed"
    metrics_of(run("track", tmp_path, on="ideal", set=[*SHORT, script("duration=0.5")]))


def test_a_setting_turns_the_dead_man_off(tmp_path):
    settings = [*SHORT, script("duration=60, deadman=false"), "operator.deadman=false"]
    assert metrics_of(run("track", tmp_path, on="ideal", set=settings))["duration_s"] < 3


def test_releasing_the_dead_man_while_driving_at_the_surface_adds_little_force(tmp_path):
    steps = script("duration=2.5", "duration=1, tool=[0,-1,0], base=[1,0,0]", "duration=0.7, deadman=false")
    result = run("brush", tmp_path, set=["surface.gap=0.005", steps, "script.wait=0"])
    force, paused = result.run.columns["contact_force"], np.flatnonzero(result.run.phases == "paused")
    assert result.run.columns["u_vx"][paused[0] - 1] > 0.025
    assert force[paused].max() - force[paused[0] - 1] < 2


WALL = ("path=wave", "relative=true", "position_only=true", "wave.velocity=[0.3,0,0]", "duration=3", "tolerance=0.2",
        "wall.gap=0.5")  # fmt: skip


@pytest.mark.parametrize("name", ROBOTS)
def test_the_force_limit_holds_against_a_wall_and_the_tool_eases_off(name, tmp_path):
    result = run("track", tmp_path, robot=name, set=[*WALL, "sim.wrench=true"])
    columns = result.run.columns
    force, t = columns["contact_force"], columns["t"]
    assert result.summary["outcome"] == "stopped"
    # The Gen3's large joints may accelerate at only 1 rad/s², and it brakes from the first sample of the contact.
    assert force.max() < (190 if name == "mecanum-gen3" else 150)
    assert t[force > 30][-1] - t[force > 0][0] < 1 and force[-1] < 25
    assert columns["tool_x"].max() - columns["tool_x"][-1] < 0.045
    assert_legal_commands(load_robot(name), commands(columns), 0.008)


def test_a_sensor_that_fails_in_the_contact_ends_the_easing(tmp_path):
    def back(*settings):
        columns = run("track", tmp_path, set=[*WALL, "sim.wrench=true", *settings]).run.columns
        return columns["t"][columns["contact_force"].argmax()], columns["tool_x"].max() - columns["tool_x"][
            -1
        ]

    peak_time, eased = back()
    assert eased > 0.015 > 0.005 > back("fault.device=wrench", "fault.kind=nan", f"fault.time={peak_time}")[1]


def test_a_sensor_with_the_wrong_sign_does_not_ease_into_the_wall(tmp_path):
    columns = run("track", tmp_path, set=[*WALL, "sim.wrench=true", "sim.sensor_flipped=true"]).run.columns
    assert columns["contact_force"].max() < 230


def test_without_a_sensor_a_wall_still_ends_the_run_at_once(tmp_path):
    result = run("track", tmp_path, set=[*WALL, "duration=10"])
    columns = result.run.columns
    assert result.summary["outcome"] == "stopped" and "gains" not in result.summary["reason"]
    assert columns["t"][-1] - columns["t"][columns["contact_force"] > 0][0] < 1.5
    assert "collision" in result.summary["reason"]


def test_under_torque_control_the_force_limit_holds_too(tmp_path):
    settings = [*WALL, "wall.gap=0.15", "sim.wrench=true", "wrench.max_force=40"]
    result = run("track", tmp_path, robot="diffdrive-2r", resolver="dynamic", set=settings)
    force = result.run.columns["contact_force"]
    assert result.summary["fault"]["device"] == "wrench" and force.max() < 48 and force[-1] < 10


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_the_force_limit_allows_for_slow_drives_that_nobody_commissioned(seed, tmp_path):
    columns = run("track", tmp_path, on="rough", seed=seed, set=[*WALL, "sim.wrench=true"]).run.columns
    assert columns["contact_force"].max() < 180 and columns["contact_force"][-1] < 30


def test_a_pause_that_brakes_into_a_wall_holds_no_load(tmp_path):
    steps = script("duration=1.7", "duration=1.5, deadman=false")
    result = run("track", tmp_path, set=[*WALL, "wall.gap=0.4", "sim.wrench=true", "script.wait=0", steps])
    force = result.run.columns["contact_force"][result.run.phases == "paused"]
    assert force.max() > 25 > force[-1]


def test_a_paused_robot_does_not_move_for_a_pull_beyond_the_limit(tmp_path):
    pull = ["hand.stops=[[1.5,0,0,0],[2.5,0.2,0,0],[5,0.2,0,0]]", "hand.strength=200"]
    result = run(
        "guide", tmp_path, set=[*pull, "script.wait=0", script("duration=1", "duration=5, deadman=false")]
    )
    columns = result.run.columns
    assert result.summary["fault"]["device"] == "wrench" and not commands(columns)[columns["t"] > 1.3].any()


def test_a_stop_is_called_off_when_what_was_hit_gives_way(tmp_path):
    bump = [
        "law=straight",
        "goal=[0.8,0]",
        "object.gap=0.3",
        "object.knock=0",
        "object.mass=12",
        "sim.arm_delay=0.08",
    ]
    result = run("push", tmp_path, set=bump)
    phases = result.run.phases
    assert result.summary["outcome"] == "completed"
    assert "push" in phases[(phases == "stopping").argmax() :]
