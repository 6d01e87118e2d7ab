"""The dampers on what the lasers see, with gaps and closing speeds that are measured here."""

from contextlib import suppress

import numpy as np
import pytest

from tests.support.running import run
from wholebody import Job, Missed, load_robot
from wholebody.adapters.recording.reader import read_run
from wholebody.domain.core.least_squares import LeastSquares
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.limits import Limits, LimitSettings
from wholebody.domain.limits.seen import SeenLimit
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.touch import Pushing
from wholebody.domain.sensing.seen import Seen
from wholebody.domain.sensing.state import State

DT = 0.02
NONE = np.zeros((0, 2))


def drive(wanted, seconds, *, points=NONE, mover=lambda _: (), touch=None):
    """Yield the time, q and u of the legal motion that is nearest to the `wanted` u."""
    robot = load_robot("ridgeback-ur10")
    limits = Limits(robot, DT, LimitSettings(), extra=[SeenLimit(robot, DT, Settings())])
    q, u, wanted = robot.home, np.zeros(9), np.pad(np.array(wanted, dtype=float), (0, 9 - len(wanted)))
    problem = LeastSquares(9)
    for time in np.arange(0, seconds, DT):
        seen = Seen(moving=np.reshape(np.array(mover(time), dtype=float), (-1, 5)))
        state = State(
            kinematics=robot.kinematics(q), velocity=u, previous=u, seen=seen, untold=points, touch=touch
        )
        # Only the inputs that are asked to move may, so that the robot stops and does not dodge.
        stiff = np.diag(np.where(wanted == 0, 100.0, 1.0))
        u, _ = problem.solve(
            stiff, wanted, limits.at(state), weight=1e4, efforts=np.ones(9), preferred=wanted
        )
        yield time, q, u
        q = robot.integrate(q, u, DT)


@pytest.fixture(scope="module")
def plan_gap():
    robot = load_robot("ridgeback-ur10")
    capsules, shares = Capsules(robot), np.linspace(0, 1, 60)[:, None]

    def gap(q, points):
        axes = capsules.axes(robot.kinematics(q))[:, :, :2]
        along = axes[:, :1] * (1 - shares) + axes[:, 1:] * shares
        return (np.linalg.norm(along[:, :, None] - points, axis=3).min(axis=(1, 2)) - capsules.radii).min()

    return gap


def ahead_of_the_tool(distance):
    robot = load_robot("ridgeback-ur10")
    return robot.tool_pose(robot.home)[:2, 3] + (distance, 0)


def wall_at(x):
    return np.column_stack([np.full(100, x), np.linspace(-1.5, 1.5, 100)])


def test_the_arm_stops_at_its_margin_from_a_wall_that_the_base_drives_at(plan_gap):
    wall = wall_at(ahead_of_the_tool(1.2)[0])
    gaps = [plan_gap(q, wall) for _, q, _ in list(drive([1.0], 5, points=wall))[::10]]
    assert 0.025 < min(gaps) < 0.05


def test_the_arm_does_not_swing_into_a_post(plan_gap):
    post = np.array([[0.8, 0.7]])
    gaps = [plan_gap(q, post) for _, q, _ in drive([0, 0, 0, 0.8], 3, points=post)]
    assert 0.025 < min(gaps) < 0.05


def test_the_tool_may_touch_what_a_mission_pushes(plan_gap):
    face = wall_at(ahead_of_the_tool(0.2)[0])[40:60]
    assert min(plan_gap(q, face) for _, q, _ in drive([0.2], 1.5, points=face, touch=Pushing())) < 0


def test_an_arm_that_starts_over_something_low_is_not_pinned():
    edge = wall_at(ahead_of_the_tool(-0.3)[0])[35:65]
    assert list(drive([0, 0, 0, 0.3], 1, points=edge))[-1][2][3] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("start", [1.5, 2.5, 3.5])
def test_the_base_has_stopped_before_someone_who_walks_at_it_arrives_and_does_not_flee(start):
    def mover(time):
        return (0, start + 1.5 - time, 0.25, 0, -1)

    for time, q, u in drive([0, 1.0], start + 1, mover=mover):
        assert u[1] > -1e-6
        if mover(time)[1] - q[1] - 0.25 - 0.5 < 0.3:
            assert u[1] < 1e-3
            return
    pytest.fail("they never met")


def test_someone_who_walks_away_and_stops_dead_is_not_run_into():
    def mover(time):
        return (0, 1.1 + min(time, 3), 0.25, 0, float(time < 3))

    gaps = [mover(time)[1] - q[1] - 0.25 - 0.5 for time, q, _ in drive([0, 1.1], 6, mover=mover)]
    assert 0.15 < min(gaps) < 0.3


HIDDEN = "format = 1\n[[{}]]\nhidden = true\n{}\n"
AHEAD = [
    "path=wave",
    "relative=true",
    "duration=3.5",
    "settle_time=0.1",
    "grace_time=9",
    "wave.velocity=[0.5,0,0]",
]


def test_in_simulation_the_tool_keeps_off_a_cupboard_that_only_the_laser_sees(tmp_path):
    x = ahead_of_the_tool(0.8)[0]
    (tmp_path / "s.toml").write_text(HIDDEN.format("box", f"size = [0.4, 2, 1.8]\nposition = [{x}, 0, 0.9]"))
    result = run(
        "track", tmp_path, robot="ridgeback-ur10", scenario="open-floor", scene=tmp_path / "s.toml", set=AHEAD
    )
    assert result.summary["outcome"] == "missed"
    assert 0.015 < result.run.columns["arm_clearance"].min() < 0.08
    assert any(name.startswith("obstacle: something seen") for name in result.run.active)


def test_a_jobs_later_mission_keeps_off_what_the_laser_saw_in_an_earlier_one(tmp_path):
    """The post ends up behind the base, where this robot's one laser is blind."""
    (tmp_path / "s.toml").write_text(
        HIDDEN.format("cylinder", "radius = 0.1\nlength = 1.8\nposition = [0.9, 1, 0.9]")
    )
    with Job(
        "ridgeback-ur10",
        scenario="open-floor",
        scene=tmp_path / "s.toml",
        out=tmp_path / "job",
        settings={"limits.moving": "base"},
    ) as job:
        for way, duration in (("2.1,0", 3.5), ("0,1", 2), ("-1.5,0", 3)):
            (tmp_path / "way.csv").write_text(f"t,x,y,z\n0,0,0,0\n{duration},{way},0\n")
            with suppress(Missed):
                job.track(tmp_path / "way.csv", relative=True)
    recorded = read_run(tmp_path / "job")
    assert recorded.active["obstacle"].any() and 0.07 < recorded.columns["clearance"].min() < 0.2


def test_in_simulation_the_base_stops_for_someone_who_walks_at_it(tmp_path):
    person = "radius = 0.25\nlength = 1.8\nposition = [5.5, 0.1, 0.9]\nvelocity = [-1, 0, 0]"
    (tmp_path / "s.toml").write_text(HIDDEN.format("cylinder", person))
    settings = [*AHEAD, "limits.moving=base", "position_only=true"]
    columns = run(
        "track", tmp_path, on="rough", scenario="open-floor", scene=tmp_path / "s.toml", set=settings
    ).run.columns
    speed, close = np.gradient(columns["base_x"], columns["t"]), np.argmax(columns["arm_clearance"] < 0.2)
    assert close and speed[:close].max() > 0.4 and speed[close] < 0.03
