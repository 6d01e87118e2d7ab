"""Recorded, untimed, hurried and sunken paths, from the file to the robot's motion."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support.running import metrics_of, run, setup_for
from wholebody import InputError
from wholebody.domain.paths.path import quintic
from wholebody.domain.paths.spline import Spline
from wholebody.entrypoints.cli.commands.replay import replay

SAMPLES = Path(__file__).parents[3] / "adapters/files/waypoints/samples"
TIMES = np.arange(601) / 100


def demonstration(times=TIMES):
    share = np.array([quintic(time / 6) for time in times])
    return np.column_stack([0.3 * share, 0.1 * np.sin(np.pi * share), 0.05 * np.sin(2 * np.pi * share)])


def settings(tmp_path, table, header="t,x,y,z", *extra):
    np.savetxt(tmp_path / "path.csv", table, delimiter=",", header=header, fmt="%.9f")
    return [f"path={tmp_path / 'path.csv'}", "relative=true", *extra]


def prepared(*arguments):
    return setup_for("track", set=settings(*arguments)).waypoints


def motion(waypoints, dt=0.008):
    """The spline's positions, speeds and accelerations at a robot's rate."""
    positions = Spline(waypoints).values_at(np.arange(0, np.ptp(waypoints.times), dt))[:, :3]
    return positions, *(np.linalg.norm(np.diff(positions, n, axis=0), axis=1) / dt**n for n in (1, 2))


def test_a_noisy_demonstration_moves_the_arm_calmly_and_replays(tmp_path):
    noisy = demonstration() + np.random.default_rng(0).normal(0, 0.0005, (601, 3))
    result = run("track", tmp_path, on="ideal", set=settings(tmp_path, np.c_[TIMES, noisy]))
    assert metrics_of(result)["position_max_m"] < 0.001
    speeds = np.column_stack([value for name, value in result.run.columns.items() if name.startswith("u_")])
    assert np.sqrt(np.mean((np.diff(speeds[:, 3:], axis=0) / 0.008) ** 2)) < 0.15
    (tmp_path / "path.csv").unlink()
    assert replay(result.folder)["differing_ticks"] == 0


@pytest.mark.parametrize("rate", [30, 100, 1000])
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_smoothing_recovers_the_motion_at_any_rate_and_with_late_stamps(rate, jitter, tmp_path):
    random, times = np.random.default_rng(rate), np.arange(6 * rate + 1) / rate
    clean = demonstration(times)
    stamps = np.sort(times + random.normal(0, jitter * min(1 / rate, 0.01), len(times)))
    turns = Rotation.from_rotvec(2 * clean)
    shaken = Rotation.from_rotvec(random.normal(0, 0.003, clean.shape)) * turns
    table = np.c_[stamps, clean + random.normal(0, 0.0005, clean.shape), shaken.as_quat()]
    waypoints = prepared(tmp_path, table, "t,x,y,z,qx,qy,qz,qw")
    assert np.linalg.norm(waypoints.positions - clean, axis=1).max() < 0.002
    assert (Rotation.from_quat(waypoints.quaternions) * turns.inv()).magnitude().mean() < 0.002
    assert np.sqrt(np.mean(motion(waypoints)[2] ** 2)) < 0.2


@pytest.mark.parametrize("tolerance", [0.001, 0.003])
def test_a_corner_stays_within_the_tolerance(tolerance, tmp_path):
    corner = 0.1 * np.column_stack([np.minimum(TIMES, 3), np.maximum(TIMES - 3, 0), 0 * TIMES])
    noisy = corner + np.random.default_rng(1).normal(0, 0.0002, corner.shape)
    waypoints = prepared(tmp_path, np.c_[TIMES, noisy], "t,x,y,z", f"smoothing={tolerance}")
    assert 0.0005 < np.linalg.norm(waypoints.positions - noisy, axis=1).max() <= tolerance + 1e-9


def test_sparse_and_clean_waypoints_are_left_exactly(tmp_path):
    sparse = np.random.default_rng(2).uniform(0, 0.05, (40, 3))
    for table in (np.c_[np.arange(40) / 2, sparse], np.c_[TIMES, demonstration()]):
        assert prepared(tmp_path, table).positions == pytest.approx(table[:, 1:], abs=1e-9)


def test_two_stamps_that_nearly_coincide_are_not_too_fast():
    waypoints = setup_for("track", set=[f"path={SAMPLES / 'demo_bunched.csv'}", "relative=true"]).waypoints
    assert (
        np.linalg.norm(np.diff(waypoints.positions, axis=0), axis=1) / np.diff(waypoints.times)
    ).max() < 0.1


@pytest.mark.parametrize("per_side", [1, 500])
def test_a_path_without_times_is_followed_at_the_speed_through_every_waypoint(per_side, tmp_path):
    corners = np.array([[0, 0, 0], [0.5, 0, 0], [0.5, 0.5, 0], [0.5, 0.5, 0], [0, 0.5, 0]])
    along = np.linspace(0, 4, 4 * per_side + 1)
    points = np.column_stack([np.interp(along, range(5), axis) for axis in corners.T])
    with pytest.raises(InputError, match=r"no times.*--speed"):
        prepared(tmp_path, points, "x,y,z")
    waypoints = prepared(tmp_path, points, "x,y,z", "speed=0.1")
    _, speeds, accelerations = motion(waypoints)
    assert np.median(speeds) == pytest.approx(0.1, rel=0.01)
    assert speeds.max() < 0.105
    assert accelerations.max() < 1.5
    assert all(np.abs(waypoints.positions - point).max(axis=1).min() < 1e-9 for point in points[::50])


def test_the_option_that_a_refusal_gives_slows_only_the_fast_stretch(tmp_path):
    table = np.array(
        [[0, 0, 0, 0], [2, 0.2, 0, 0], [3, 0.2, 0, 0], [3.1, 1.7, 0, 0], [4.1, 1.7, 0, 0], [6.1, 1.7, 0.2, 0]]
    )
    with pytest.raises(InputError, match="row 5: too fast") as refusal:
        prepared(tmp_path, table)
    speed = re.search(r"--speed (\d+\.?\d+)", str(refusal.value))[1]
    slowed = settings(tmp_path, table, "t,x,y,z", f"speed={speed}")
    waypoints = setup_for("track", set=slowed).waypoints
    reached = [waypoints.times[waypoints.lines == line].max() for line in range(2, 8)]
    assert np.diff(reached)[[0, 1, 3, 4]] == pytest.approx([2, 1, 1, 2], rel=0.02)
    assert 1.5 / float(speed) < np.diff(reached)[2] < 4
    assert metrics_of(run("track", tmp_path, on="ideal", set=slowed))["position_max_m"] < 0.002


def test_a_path_below_the_floor_is_refused_with_its_row(tmp_path):
    sunken = settings(tmp_path, [[0, 1, 0, 0.7], [9, 1, 0, -0.1]], "t,x,y,z", "relative=false")
    with pytest.raises(InputError, match=r"row 3: the path goes 0\.100 m below the floor"):
        setup_for("track", set=sunken)
