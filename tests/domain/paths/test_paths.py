import numpy as np
import pytest

from wholebody import InputError, load_robot
from wholebody.domain.core.geometry import rotation_about
from wholebody.domain.paths.named import named_path
from wholebody.domain.paths.pace import check_pace
from wholebody.domain.paths.spline import Spline
from wholebody.domain.paths.wave import Wave
from wholebody.domain.paths.waypoints import Waypoints


def positions(path, times):
    return np.array([path.pose(time)[:3, 3] for time in times])


def waypoints(times, points):
    return Waypoints(
        times=np.array(times, dtype=float),
        positions=np.array(points, dtype=float),
        quaternions=None,
        lines=np.arange(len(times)) + 2,
        source="path.csv",
    )


@pytest.mark.parametrize(
    ("name", "length", "peak"),
    [
        ("line", 3.00, 0.188),
        ("sine", 5.18, 0.435),
        ("figure8", 3.14, 0.196),
        ("square", 4.00, 0.250),
        ("ellipse", 1.94, 0.137),
        ("spiral", 4.56, 0.326),
    ],
)
def test_named_paths_have_the_reference_length_and_peak_speed(name, length, peak):
    steps = np.linalg.norm(
        np.diff(positions(named_path(name, np.eye(4), np.eye(3)), np.arange(3001) / 100), axis=0), axis=1
    )
    assert steps.sum() == pytest.approx(length, abs=0.006)
    assert steps.max() * 100 == pytest.approx(peak, abs=0.001)


def test_rotate_turns_about_z_and_then_minus_x():
    expected = rotation_about((-np.pi / 2, 0, 0)) @ rotation_about((0, 0, np.pi / 2))
    assert named_path("rotate", np.eye(4), np.eye(3)).pose(30)[:3, :3] == pytest.approx(expected)


def test_a_waves_derivatives_match_finite_differences():
    wave = Wave(offset=(1, 2, 3), velocity=(0.1, 0, 0), sine=(0, 0.3, 0), cosine=(0.2, 0, 0.1), period=7)
    before, now, after = (wave.motion_until(2 + step, np.inf, 0) for step in (-1e-6, 0, 1e-6))
    assert (after - before)[:2] / 2e-6 == pytest.approx(now[1:], abs=1e-8)


def test_a_spline_meets_its_waypoints_holds_a_pause_and_does_not_overshoot():
    times, points = [10, 11, 15, 20, 20.5], [[0, 0, 0], [1, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1.1, 0]]
    path = Spline(waypoints(times, points)).path(np.eye(4), relative=False)
    assert positions(path, np.subtract(times, 10)) == pytest.approx(np.array(points))
    assert positions(path, np.linspace(1, 5, 50)) == pytest.approx(np.tile([1, 0, 0], (50, 1)))
    dense = positions(path, np.arange(-10, 1100) / 100)
    assert np.all(np.diff(dense, axis=0) >= -1e-12)
    assert np.abs(np.diff(dense, 2, axis=0)).max() * 100**2 < 7


def test_a_spline_recovers_a_sampled_curve():
    def curve(t):
        return np.column_stack([1 - np.cos(t), np.sin(t / 2) ** 3, t - np.sin(t)])

    samples, dense = np.linspace(0, 2 * np.pi, 60), np.linspace(0, 2 * np.pi, 500)
    path = Spline(waypoints(samples, curve(samples))).path(np.eye(4), relative=False)
    assert positions(path, dense) == pytest.approx(curve(dense), abs=1e-3)


def test_a_path_too_fast_for_the_robot_is_refused_at_its_row():
    robot, times = load_robot("ridgeback-ur10"), np.arange(100) / 10
    check_pace(waypoints(times, np.outer(times, [1, 0, 0])), robot)
    with pytest.raises(InputError, match=r"path.csv, row 4: too fast"):
        check_pace(waypoints([0, 5, 5.1], [[0, 0, 0], [1, 0, 0], [2, 0, 0]]), robot)
    with pytest.raises(InputError, match="the base reaches"):
        check_pace(waypoints(times, np.outer(times, [2, 0, 0])), robot)


def test_a_wave_runs_out_smoothly():
    wave, step = Wave(velocity=(0.1, 0, 0), sine=(0, 0.3, 0), period=7.0), 1e-6
    for time in np.linspace(1.9, 3.6, 18):
        before, now, after = (wave.motion_until(time + shift, 2.0, 1.5) for shift in (-step, 0, step))
        assert (after - before)[:2] / (2 * step) == pytest.approx(now[1:], abs=1e-5)
    assert not now[1:].any()
