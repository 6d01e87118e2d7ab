import numpy as np
import pytest
from scipy.signal import find_peaks

from tests.support.guiding import RESOLVERS, Led
from tests.support.running import run, setup_for
from wholebody import load_robot
from wholebody.adapters.report.missions.guide import panels
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.leash import Leash
from wholebody.entrypoints.wiring.assembly import Assembly


@pytest.mark.parametrize("resolver", RESOLVERS)
def test_speed_is_force_over_damping_and_a_stiff_hand_does_not_ring(tmp_path, resolver):
    led = Led(tmp_path, stops=[[0.6, 0, 0, 0], [3.6, 0.4, 0, 0], [4.5, 0.4, 0, 0]], resolver=resolver)
    assert led.speed_ratio(1.9, 2.6) == pytest.approx(1, abs=0.05)
    assert led.columns["hand_force"][led.during(1.9, 2.6)].std() < 2
    assert led.drift(4.0) < 0.001


def test_a_jerk_of_a_stiff_hand_dies_without_swinging_back(tmp_path):
    led = Led(tmp_path, stops=[[0.6, 0, 0, 0], [0.7, 0, 0.02, 0], [2, 0, 0.02, 0]])
    assert led.tool[:, 1].max() < 0.022 and led.tool[-1, 1] > 0.018 and led.drift(1.2) < 0.001
    assert len(list(panels(led.run))) == 2


def test_each_axis_has_its_own_gain_and_a_locked_one_holds(tmp_path):
    settings = ("guide.damping=[250,250,500]", 'guide.locked=["y"]', "hand.stiffness=300")
    led = Led(tmp_path, *settings, stops=[[0.6, 0, 0, 0], [0.7, 0.1, 0.1, 0.1], [0.9, 0.1, 0.1, 0.1]])
    x, y, z = led.tool[-1]
    assert x / z == pytest.approx(1.85, abs=0.15) and abs(y) < 0.001


@pytest.mark.parametrize("law", [("guide.stiffness=500",), ("guide.law=heins", "guide.position_gain=2")])
def test_a_pose_target_is_reached_when_nobody_holds_the_tool(tmp_path, law):
    led = Led(tmp_path, *law, "guide.target_offset=[0,0,0.05]", "guide.duration=3", scenario="hand-rest")
    assert led.tool[-1] == pytest.approx([0, 0, 0.05], abs=0.002)


@pytest.mark.parametrize("yaw", [0.0, 0.9])
def test_in_the_tools_frame_it_moves_only_along_its_own_axis(tmp_path, yaw):
    robot = load_robot("vogui-ur10e")
    q = robot.home + np.array([0, 0, yaw, 0, 0, 0, 0.5, 0.4, 0])
    locks = ("guide.frame=tool", 'guide.locked=["x","y","rx","ry","rz"]', "hand.stiffness=300")
    start = (f"start.yaw={yaw}", f"start.joints={q[3:].tolist()}")
    led = Led(tmp_path, *locks, *start, stops=[[0.6, 0, 0, 0], [0.7, 0.1, 0.1, -0.1], [1.8, 0.1, 0.1, -0.1]])
    axis = robot.tool_pose(q)[:3, 2]
    assert np.abs(axis).max() < 0.95
    assert abs(led.tool[-1] @ axis) > 0.02
    assert np.linalg.norm(np.cross(led.tool, axis), axis=1).max() < 0.002


def test_heins_law_regulates_to_a_wrench_target(tmp_path):
    led = Led(tmp_path, "guide.law=heins", "guide.target_force=[0,0,10]", stops=[[0, 0, 0, 0], [3, 0, 0, 0]])
    assert led.columns["hand_force"][led.during(2, 2.9)].mean() == pytest.approx(10, abs=0.5)
    assert led.tool[led.during(2, 2.9), 2].max() < 0


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        (["guide.damping=40"], "unstable.*stiffness of 3000.*Raise guide.damping"),
        (["guide.law=heins", "guide.force_gain=0.1"], "unstable.*Lower guide.force_gain"),
        (["guide.damping=100", "guide.drive_delay=0.008", "control.rate=20"], "unstable.*at 20 Hz"),
        (["payload.mass=15"], "even when untouched"),
        (["guide.target_force=[200,0,0]"], "guide.target_force"),
    ],
)
def test_unusable_gains_are_refused(settings, complaint):
    with pytest.raises(InputError, match=complaint):
        Assembly(setup_for("guide", set=settings))


def test_a_hard_pull_stops_the_robot(tmp_path):
    yank = ["hand.stops=[[0.6,0,0,0],[0.7,0.3,0,0],[2,0.3,0,0]]", "hand.strength=200"]
    assert run("guide", tmp_path, set=yank).summary["fault"]["device"] == "wrench"


def test_a_tool_that_was_held_back_has_no_distance_to_make_up():
    leash, twist = Leash(), np.array([0.3, 0, 0, 0, 0, 0.5])
    errors = [leash.error(np.eye(4), twist, 0.008 * tick) for tick in range(500)]
    assert 0 < errors[-1][0] < 0.005 and 0 < errors[-1][5] < 0.01


@pytest.mark.parametrize("rest", [3, pytest.param(60, marks=pytest.mark.slow)])
def test_no_drift_after_the_wrist_has_turned_a_right_angle(tmp_path, rest):
    settings = (
        "hand.turn=[0,1.6,0]",
        "hand.turn_stiffness=50",
        "payload.mass=3",
        f"guide.duration={6.5 + rest}",
    )
    led = Led(tmp_path, *settings, stops=[[0.6, 0, 0, 0], [4.6, 0, 0, 0], [6.5, 0, 0, 0]])
    assert (led.turn[-1] * led.turn[0].inv()).magnitude() > np.pi / 2 and led.drift(7) < 0.001


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_small_moves_leave_the_base_nearly_still(tmp_path, seed):
    ours, pinv = (
        Led(tmp_path, "guide.duration=13", resolver=name, seed=seed).base_travel(13)
        for name in ("activation", "pinv")
    )
    assert ours < 0.2 * pinv


def test_the_gains_that_are_refused_at_a_slow_rate_are_accepted_at_a_fast_one():
    assert (
        Assembly(setup_for("guide", set=["guide.damping=100", "guide.drive_delay=0.008"])).brief.dt == 0.008
    )


@pytest.mark.parametrize(
    ("slowness", "most"),
    [
        (("sim.base_delay=0.12", "sim.arm_delay=0.12"), 20),
        (("sim.base_delay=0.12", "sim.base_lag=0.25", "sim.arm_delay_ticks=10"), 20),
        # Five times the grip that the gains allow for: only its first swings show that.
        (("hand.stiffness=15000", "sim.arm_delay=0.03"), 45),
    ],
)
def test_a_slow_robot_or_a_rigid_grip_is_damped_before_it_rings(tmp_path, slowness, most):
    led = Led(tmp_path, *slowness, stops=[[0.6, 0, 0, 0], [2.6, 0.08, 0, 0], [5, 0.08, 0, 0]])
    # A swing is a peak that rises and falls again within half a second each way.
    swings = find_peaks(np.abs(np.nan_to_num(led.columns["fx"])), prominence=0, wlen=125)[1]["prominences"]
    assert np.nanmax(led.columns["damping_factor"]) > 1.5
    assert swings.max() < most and led.columns["hand_force"][led.during(4.3, 4.9)].max() < 8


@pytest.mark.parametrize(
    ("seed", "centre"),
    [(0, 0.1), *(pytest.param(seed, 0.02 * seed, marks=pytest.mark.slow) for seed in range(1, 8))],
)
def test_an_undeclared_tool_is_not_taken_for_a_hand(tmp_path, seed, centre):
    tilt = [
        "hand.turn=[0,1.6,0]",
        "hand.turn_stiffness=50",
        "hand.stops=[[0.6,0,0,0],[3.6,0,0,0],[4.5,0,0,0]]",
    ]
    result = run(
        "guide",
        tmp_path,
        set=[
            *tilt,
            "payload.mass=0",
            "sim.payload_mass=0.6",
            f"sim.payload_centre=[0,0,{centre}]",
            "duration=12",
        ],
        seed=seed,
    )
    columns = result.run.columns
    assert result.summary["fault"]["device"] == "wrench" and "calibrate" in result.summary["reason"]
    tool = np.column_stack([columns[f"tool_{axis}"] for axis in "xyz"])[columns["t"] > 4.5]
    assert np.linalg.norm(tool - tool[0], axis=1).max() < 0.035


@pytest.mark.parametrize("stiffness", [150, 3000])
def test_a_slow_steady_hand_is_followed(tmp_path, stiffness):
    led = Led(
        tmp_path, f"hand.stiffness={stiffness}", stops=[[0.6, 0, 0, 0], [9.6, 0, 0, 0.18], [11, 0, 0, 0.18]]
    )
    assert led.tool[-1, 2] > 0.18 - 8 / stiffness
