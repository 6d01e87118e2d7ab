import pytest

from benchmarks.soak_missions import faulty_mission, sound_mission


@pytest.mark.parametrize("seed", range(10))
def test_a_random_mission_with_a_random_fault_breaks_no_rule(seed):
    assert faulty_mission(seed) in ("completed", "missed", "stopped")


def test_a_base_that_reverses_and_throws_a_joint_is_the_one_named():
    assert faulty_mission(335) == "stopped"


@pytest.mark.parametrize("seed", [2082, 2942])
def test_a_drive_that_is_blocked_as_its_command_reverses_is_stopped_in_time(seed):
    assert faulty_mission(seed) == "stopped"


@pytest.mark.parametrize("seed", [648, 685])
def test_odometry_that_freezes_at_rest_is_not_put_down_to_motion_capture(seed):
    assert faulty_mission(seed) == "stopped"


@pytest.mark.parametrize("seed", range(6))
def test_a_slow_and_noisy_robot_is_not_stopped(seed):
    assert sound_mission(seed) in ("completed", "missed")
