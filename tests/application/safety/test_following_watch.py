"""Miswired and blocked robots, judged by where they truly went."""

import numpy as np
import pytest

from tests.support.running import WEAK_ARM, metrics_of, run
from wholebody.adapters.files.robot.robot_file import builtin_robots
from wholebody.domain.core.errors import InputError

ROBOTS = [
    name if name == "ridgeback-ur10" else pytest.param(name, marks=pytest.mark.slow)
    for name in builtin_robots()
]


def stopped(folder, device, kind, *settings, **request):
    result = run("track", folder, set=[f"fault.device={device}", f"fault.kind={kind}", *settings], **request)
    assert result.summary["outcome"] == "stopped" and result.summary["fault"]["device"] == device
    return result.summary, result.run.columns


BRISK = ("path=legs", "relative=true", "points=[[0,0,0],[0.8,0.6,0]]", "leg_time=5", "position_only=true")


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize(
    ("device", "kind", "words"),
    [
        ("mocap", "flipped", "flipped"),
        ("mocap", "turned", "turned"),
        ("base", "reversed", "against its command"),
    ],
)
def test_a_wrong_sign_or_heading_is_named_within_a_short_way(device, kind, words, robot, tmp_path):
    summary, _ = stopped(tmp_path, device, kind, "fault.time=0", *BRISK, robot=robot)
    assert words in summary["reason"] and summary["metrics"]["base_travel_m"] < 0.15


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize("onset", [0, 2])
def test_a_blocked_base_is_named_and_its_command_does_not_wind_up(onset, robot, tmp_path):
    summary, columns = stopped(tmp_path, "base", "blocked", f"fault.time={onset}", *BRISK, robot=robot)
    speeds = np.hypot(columns["u_vx"], columns["u_vy"])
    until_stop = (columns["t"] >= onset) & (np.arange(len(speeds)) <= speeds.argmax())
    assert "does not move" in summary["reason"] and speeds[until_stop].sum() * 0.008 < 0.15
    assert speeds.max() < 0.45  # The path peaks at 0.375 m/s.


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize(
    ("kind", "words"), [("reversed", "against its command"), ("blocked", "does not move")]
)
def test_a_reversed_or_blocked_joint_is_named_before_it_errs_far(kind, words, robot, tmp_path):
    path = ("points=[[0,0,0],[0,0.2,0]]", "leg_time=3", "moving=arm")
    summary, columns = stopped(tmp_path, "arm", kind, "fault.time=0", *BRISK, *path, robot=robot)
    joint = next(name for name in columns if name.startswith("q_"))[2:]
    assert f"{joint} " in summary["reason"] and words in summary["reason"]
    assert (
        abs(columns[f"u_{joint}"].sum() * 0.008 - (columns[f"q_{joint}"][-1] - columns[f"q_{joint}"][0]))
        < 0.1
    )


@pytest.mark.parametrize("device", ["base", "arm"])
@pytest.mark.parametrize(
    ("kind", "words"), [("reversed", "against its command"), ("blocked", "does not move")]
)
def test_under_torque_control(device, kind, words, tmp_path):
    summary, columns = stopped(tmp_path, device, kind, "fault.time=0", scenario="white-1")
    assert words in summary["reason"] and columns["t"][-1] < 0.5
    assert np.ptp(columns["q_joint_1"]) < 0.1 and summary["metrics"]["base_travel_m"] < 0.15


def test_holding_still_on_a_dead_band_with_coarse_odometry_is_no_fault(tmp_path):
    flaws = [
        "sim.base_dead_band=0.005",
        "sim.odometry_step=0.0001",
        "sim.odometry_rate=25",
        "control.rate=50",
    ]
    metrics_of(run("track", tmp_path, set=["path=wave", "relative=true", "duration=45", *flaws]))


def test_a_start_that_a_joint_cannot_hold_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"payload of 2 kg: j2 needs .* has 16\.5.*payload\.mass"):
        run("guide", tmp_path, robot=WEAK_ARM, scenario="hand-rest", set=["payload.mass=2"])


def test_an_arm_that_is_heavier_than_its_model_is_stopped_as_it_sags(tmp_path):
    result = run("track", tmp_path, robot=WEAK_ARM, set=["path=line", "sim.mass_scale=1.2"])
    assert result.summary["fault"]["device"] == "arm" and "j2" in result.summary["reason"]
    assert np.ptp(result.run.columns["q_j2"]) < 0.1
