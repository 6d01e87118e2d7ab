import numpy as np
import pytest

from tests.support.legality import assert_legal_commands, follow
from tests.support.running import metrics_of, run
from wholebody import Tracker, load_robot

DT = 0.008
SPEEDS = ("base_x_speed_rms_m_s", "base_y_speed_rms_m_s", "base_yaw_rate_rms_rad_s")


def test_split_moves_the_base_as_little_as_in_xings_table(tmp_path):
    pinv, split = (
        metrics_of(run("track", tmp_path, scenario="xing-circle", on="ideal", resolver=name))
        for name in ("pinv", "split")
    )
    assert [pinv[name] for name in SPEEDS] == pytest.approx([0.0258, 0.0142, np.radians(0.504)], rel=0.03)
    assert np.all(np.array([split[name] / pinv[name] for name in SPEEDS]) <= [0.66, 0.47, 0.07])
    assert split["base_resting_share"] >= 0.6
    assert split["base_starts"] <= 2
    assert split["position_max_m"] < 1e-3


@pytest.mark.slow
def test_base_travel_around_fernandezs_rectangles(tmp_path):
    first, whole = {}, {}
    for name in ("pinv", "activation", "split"):
        result = run("track", tmp_path, scenario="fernandez-rectangles", on="ideal", resolver=name)
        t, x, y = (result.run.columns[key] for key in ("t", "base_x", "base_y"))
        first[name] = np.hypot(np.diff(x), np.diff(y))[t[1:] <= 20].sum()
        whole[name] = metrics_of(result)["base_travel_m"]
    assert (first["pinv"], whole["pinv"]) == pytest.approx((3.51, 11.31), abs=0.01)
    assert whole["activation"] <= 0.6 * whole["pinv"]
    assert first["split"] < 0.01


@pytest.mark.parametrize("resolver", ["split", "activation"])
@pytest.mark.parametrize("name", ["ridgeback-ur10", "vogui-ur10e", "diffdrive-2r", "mecanum-gen3"])
def test_the_base_carries_the_tool_far_and_rests_again_without_tuning(name, resolver):
    robot = load_robot(name)
    start, way = robot.tool_pose(robot.home), np.array([1.2, 0.8, 0])

    def target(t):
        pose, phase = start.copy(), np.pi * min(t / 12, 1)
        pose[:3, 3] += way * (1 - np.cos(phase)) / 2
        return pose, np.r_[way * np.sin(phase) * np.pi / 24, 0, 0, 0]

    tracker = Tracker(robot, DT, resolver=resolver, position_only=True)
    qs, us, _ = follow(robot, tracker, robot.home, target, 1750, DT)
    assert_legal_commands(robot, us, DT)
    assert (
        max(np.abs(robot.tool_pose(qs[k]) - target(k * DT)[0])[:3, 3].max() for k in range(0, 1750, 10))
        < 0.01
    )
    assert np.hypot(*qs[-1, :2]) > 0.4
    if resolver == "split":
        assert not us[:100, :3].any()
        assert not us[-1, :3].any()


@pytest.mark.parametrize("name", ["kairos-ur5e", "mecanum-gen3"])
def test_base_led_drives_the_base_exactly_while_the_tool_stays(name):
    robot, twist = load_robot(name), [0.03, -0.04, 0.05]
    target = robot.tool_pose(robot.home)
    tracker = Tracker(robot, DT, resolver="base-led", settings={"twist": twist})
    qs, us, _ = follow(robot, tracker, robot.home, lambda _: target, 300, DT)
    assert us[20:, :3] == pytest.approx(np.tile(twist, (280, 1)), abs=1e-8)
    assert robot.tool_pose(qs[-1]) == pytest.approx(target, abs=2e-4)


def test_a_slow_arm_makes_up_for_a_lagging_base_without_oscillating(tmp_path):
    """The Gen3 accelerates at 1 rad/s², too slowly to absorb the base's lag within a tick."""
    settings = ["path=legs", "relative=true", "points=[[0,0,0],[0.8,0.3,0]]", "leg_time=5"]
    metrics = metrics_of(run("track", tmp_path, robot="mecanum-gen3", set=settings))
    assert metrics["position_rms_m"] < 1e-3
