"""`Job.servo`: smooth motion from uneven targets, within the limits and the scene."""

import numpy as np
import pytest

from tests.support.jobs import motion_of, positions_of, summary_of, without_report
from wholebody import Job
from wholebody.domain.core.geometry import rotation_about

SPEED = 0.1  # m/s


@pytest.fixture(autouse=True)
def no_report():
    with without_report():
        yield


def speeds_of(columns):
    return np.linalg.norm(np.gradient(positions_of(columns), columns["t"], axis=0), axis=1)


@pytest.mark.parametrize(
    ("period", "jitter", "evenly_spaced", "most_lag"),
    [(0.1, 0.03, True, 0.15), (0.1, 0.03, False, 0.15), (0.2, 0.02, True, 0.25), (0.008, 0, False, 0.07)],
    ids=["a policy", "a tracked hand", "5 Hz", "every tick"],
)
def test_the_speed_is_steady_whether_poses_keep_to_a_schedule_or_to_their_stamps(
    tmp_path, period, jitter, evenly_spaced, most_lag
):
    random = np.random.default_rng(1)
    with Job(on="ideal", out=tmp_path) as job:
        target, start, began = job.tool_pose, job.tool_pose[1, 3], job.time + jitter
        for due in np.arange(0, 3, period):
            job.wait(max(began + due + random.uniform(-jitter, jitter) - job.time, 0))
            target[1, 3] = start + SPEED * (due if evenly_spaced else job.time - began)
            job.servo(target)
        ended = job.time
        job.wait(0.6)
    columns, commands = motion_of(tmp_path)
    t = columns["t"]
    steady = (t > began + 1) & (t < ended)
    assert speeds_of(columns)[steady] == pytest.approx(SPEED, rel=0.2)
    assert (t - began - (columns["tool_y"] - start) / SPEED)[steady].max() < most_lag
    assert not commands[t > ended + 0.4].any()


def test_a_distant_pose_is_approached_within_the_speeds_and_not_passed(tmp_path):
    with Job(on="ideal", out=tmp_path) as job:
        target = job.tool_pose
        target[:3, 3] += 0.5, 0, 0.2
        target[:3, :3] = rotation_about([0, 0, 0.6]) @ target[:3, :3]
        for _ in range(30):
            job.servo(target, max_speed=0.3)
            job.wait(0.1)
        assert job.tool_pose == pytest.approx(target, abs=1e-3)
    columns = motion_of(tmp_path)[0]
    assert 0.29 < speeds_of(columns).max() < 0.31
    assert columns["tool_x"].max() < target[0, 3] + 0.002


def test_three_numbers_are_a_position_and_a_lapse_is_picked_up_from_rest(tmp_path):
    with Job(on="ideal", out=tmp_path) as job:
        goal = job.tool_pose[:3, 3] + [0, 0.3, 0]
        job.servo(goal)
        job.wait(1.5)
        assert 0.01 < goal[1] - job.tool_pose[1, 3] < 0.29
        for _ in range(15):
            job.servo(goal)
            job.wait(0.1)
        assert job.tool_pose[:3, 3] == pytest.approx(goal, abs=1e-3)
    assert summary_of(tmp_path)["steps"][0]["metrics"]["lapses"] == 1


def test_a_twist_into_a_wall_stops_short_and_winds_nothing_up(tmp_path):
    (scene := tmp_path / "wall.toml").write_text("[[box]]\nsize = [0.1, 6, 3]\nposition = [1.9, 0, 1.5]\n")
    with Job(on="ideal", scene=scene, out=tmp_path / "run") as job:
        for _ in range(30):
            job.servo(twist=[0.4, 0, 0, 0, 0, 0])
            job.wait(0.1)
        held = job.tool_pose[0, 3]
        for _ in range(10):
            job.servo(twist=[-0.1, 0, 0, 0, 0, 0])
            job.wait(0.1)
        assert held - job.tool_pose[0, 3] > 0.04
    assert held > 1.7
    assert motion_of(tmp_path / "run")[0]["arm_clearance"].min() > 0.01


def test_the_speed_scale_slows_a_twist(tmp_path):
    with Job(on="ideal", out=tmp_path, settings={"limits.speed_scale": 0.25}) as job:
        for _ in range(20):
            job.servo(twist=[0, SPEED, 0, 0, 0, 0])
            job.wait(0.1)
    assert speeds_of(motion_of(tmp_path)[0]).max() == pytest.approx(SPEED / 4, rel=0.05)


def test_a_stream_of_poses_at_10_hz_that_just_ends_leaves_the_tool_on_its_last(tmp_path):
    with Job(on="ideal", out=tmp_path) as job:
        target = job.tool_pose
        for _ in range(15):
            target[1, 3] += SPEED * 0.1
            job.servo(target)
            job.wait(0.1)
        job.wait(0.5)
        assert job.tool_pose == pytest.approx(target, abs=0.002)
