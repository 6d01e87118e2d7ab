"""The laws and paths of `brush`, against geometry and finite differences."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from wholebody import load_robot
from wholebody.application.missions.brush import free_spin
from wholebody.domain.coverage import Area, CoverageMap, pattern_path
from wholebody.domain.geometry import pose_of
from wholebody.domain.laws.sliding import Slider
from wholebody.domain.laws.surface import ContactSettings, SurfaceLaw, angular_velocity
from wholebody.domain.laws.teleoperation import BaseShaper, OperatorSettings, carrying
from wholebody.domain.settings import Settings
from wholebody.domain.state import State
from wholebody.domain.surface_chart import SurfaceChart, facing_axes
from wholebody.domain.wrench import Wrench

DT = 0.008


@pytest.mark.parametrize("pattern", ["raster", "spiral"])
@pytest.mark.parametrize("seed", range(6))
def test_a_pattern_stays_in_its_area_and_leaves_no_gap(pattern, seed):
    random = np.random.default_rng(seed)
    area, pitch = Area(random.normal(size=2), random.uniform(0.1, 0.8, 2), pattern == "spiral"), 0.07
    points = pattern_path(pattern, area, pitch)
    marks = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    dense = np.column_stack([np.interp(np.arange(0, marks[-1], 0.001), marks, part) for part in points.T])
    assert np.all(np.abs(points - area.centre) <= area.size / 2 + 1e-9)
    shares = random.uniform(-1, 1, (4000, 2))
    shares = shares[np.linalg.norm(shares, axis=1) < 1] if area.oval else shares
    distances = KDTree(dense).query(area.centre + shares * area.size / 2)[0]
    # Only the rounded ends of a raster's lanes leave more than half a pitch.
    assert np.mean(distances < pitch / 2 + 0.001) > 0.98
    assert distances.max() < 0.1 / 2


def test_a_straight_stroke_dwells_for_the_chord_over_the_speed():
    points = np.column_stack([np.arange(0, 1, 0.0005), np.zeros(2000)])
    coverage = CoverageMap.of(points, np.full(2000, 0.01), tool_width=0.1, area=None)
    chords = 2 * np.sqrt(np.maximum(0.05**2 - coverage.ys**2, 0))
    assert coverage.dwell[:, len(coverage.xs) // 2].sum() == pytest.approx(chords.sum() / 0.05, rel=0.06)
    assert np.mean(coverage.within(Area(np.array([0.2, -0.1]), np.array([0.5, 0.2]))) > 0) > 0.4
    assert not coverage.dwell[:, coverage.xs > 1.06].any()


def test_the_chart_unrolls_a_whole_turn_of_a_helix_whatever_the_spin():
    radius, angles = 0.25, np.linspace(0, 2 * np.pi, 2000)
    poses = [
        pose_of(
            (-radius * np.cos(angle), -0.1 * angle, radius * np.sin(angle)),
            Rotation.from_euler("YZ", (np.pi / 2 + angle, 3 * angle)).as_matrix(),
        )
        for angle in angles
    ]
    chart = SurfaceChart(poses[0], 0.0)
    for pose in poses:
        chart.follow(pose)
    assert chart.position == pytest.approx([0.2 * np.pi, 2 * np.pi * radius], abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_slider_never_jolts_and_finishes_an_interrupted_path(seed):
    random, slider = np.random.default_rng(seed), Slider(acceleration=0.25)
    points = pattern_path("raster", Area(np.zeros(2), np.array([0.2, 0.07])), 0.07)
    slider.begin(points)
    velocities, visited = [], []
    for spell in range(7):
        stick = random.uniform(-0.035, 0.035, 2)
        for _ in range(random.integers(5, 200) if spell < 6 else 3000):
            slider.steer(stick, DT) if spell % 2 else slider.follow(0.05, DT)
            velocities.append(slider.velocity)
            visited.append(slider.target)
    assert slider.arrived
    assert KDTree(visited).query(points)[0].max() < 0.0005
    assert np.linalg.norm(np.diff(velocities, axis=0), axis=1).max() < 0.005


@pytest.mark.parametrize("seed", range(5))
def test_the_tool_turns_away_from_the_pressure_whatever_the_friction(seed):
    random, settings = np.random.default_rng(seed), ContactSettings(learn=False)
    axis = Rotation.random(random_state=seed).as_matrix()[:, 2]
    axes, offset = facing_axes(axis, 0.3), random.uniform(-0.01, 0.01, 2)

    def rate(friction, speed):
        law = SurfaceLaw(settings, DT, tool_width=0.1, tool_length=0.0, filter_time=0.02)
        force = -25 * axis + friction @ axes
        wrench = Wrench(np.r_[force, np.cross(offset @ axes - settings.depth * axis, force)], "world")
        for _ in range(500):
            law.feel(wrench, axis, axes)
        assert law.offset == pytest.approx(offset, abs=1e-6)
        return law.square(np.array([speed, 0]), DT)[0]

    slow, fast = rate(np.zeros(2), 0.01), rate(np.zeros(2), 0.04)
    assert rate(random.uniform(-15, 15, 2), 0.01) == pytest.approx(slow)
    assert np.linalg.norm(fast) > 2 * np.linalg.norm(slow)
    # The pressed place of the pad backs off.
    assert np.cross(angular_velocity(slow, axes), offset @ axes) @ axis < 0


def test_the_spin_is_free_and_nothing_else():
    axis = np.array([0.6, 0.0, 0.8])
    assert free_spin(axis) @ np.r_[0, 0, 0, axis] == pytest.approx(np.zeros(6))
    assert np.linalg.matrix_rank(free_spin(axis)) == 5


@pytest.mark.parametrize("seed", range(5))
def test_base_commands_keep_their_direction_and_every_limit(seed):
    random, robot, own = np.random.default_rng(seed), load_robot("kairos-ur5e"), OperatorSettings()
    q, sticks = robot.home + random.uniform(-0.5, 0.5, robot.size), random.uniform(-1, 1, 3)
    state = State(kinematics=robot.kinematics(q), velocity=np.zeros(9), previous=np.zeros(9))
    shaper, normal = BaseShaper(robot, DT, Settings()), robot.tool_pose(q)[:3, 2]
    for _ in range(200):
        twist = shaper.ramped(shaper.limited(shaper.asked(sticks), state, normal=normal), state)
        assert np.linalg.norm(twist[:2] - state.previous[:2]) <= own.base_acceleration * DT + 1e-12
        assert twist / np.linalg.norm(twist) == pytest.approx(sticks / np.linalg.norm(sticks))
        state.previous = np.r_[twist, np.zeros(6)]
    moved = robot.tool_pose(robot.integrate(q, state.previous, 1e-6))[:3, 3] - robot.tool_pose(q)[:3, 3]
    shares = [
        abs(moved @ normal) / 1e-6 / own.normal_speed,
        np.linalg.norm(twist[:2]) / own.base_speed,
        abs(twist[2]) / own.base_yaw_rate,
    ]
    # Scaled only as far as it must be.
    assert max(shares) == pytest.approx(1, abs=1e-3) or twist == pytest.approx(shaper.asked(sticks))
    assert max(shares) < 1.001


@pytest.mark.parametrize("name", ["kairos-ur5e", "diffdrive-2r"])
def test_the_base_carries_the_tool_as_asked(name):
    robot, velocity = load_robot(name), np.array([0.03, -0.04])
    q = robot.home
    q[2] = 1.1
    u = np.r_[carrying(robot, robot.kinematics(q), velocity), np.zeros(robot.size - 3)]
    moved = robot.tool_pose(robot.integrate(q, u, 1e-6))[:2, 3] - robot.tool_pose(q)[:2, 3]
    assert moved / 1e-6 == pytest.approx(velocity, abs=0.002)
    assert robot.base.movable[1] or u[1] == 0
