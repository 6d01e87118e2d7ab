import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support.running import run, setup_for
from wholebody.adapters.report.missions.guide import panels
from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.leash import Leash
from wholebody.entrypoints.wiring.assembly import Assembly

DAMPING, DEAD_BAND = 250.0, 3.0
RESOLVERS = ["activation", "split", "qp"]


class Led:
    """A finished run of `guide`, with the tool's true motion and the hand's true force."""

    def __init__(self, folder, *settings, stops=None, **request):
        if stops is not None:
            settings = (f"hand.stops={stops}", f"guide.duration={stops[-1][0]}", *settings)
        result = run("guide", folder, set=settings, **request)
        assert result.summary["outcome"] == "completed", result.summary["reason"]
        self.run, self.columns, self.metrics = result.run, result.run.columns, result.summary["metrics"]
        self.t = self.columns["t"]
        self.tool = np.column_stack([self.columns[f"tool_{axis}"] for axis in "xyz"])
        self.tool -= self.tool[0]
        self.turn = Rotation.from_quat(np.column_stack([self.columns[f"tool_q{axis}"] for axis in "xyzw"]))

    def during(self, start, end):
        return (self.t >= start) & (self.t <= end)

    def speed_ratio(self, start, end, damping=DAMPING):
        ticks = self.during(start, end)
        speed = np.linalg.norm(np.diff(self.tool[ticks][[0, -1]], axis=0)) / np.ptp(self.t[ticks])
        return speed * damping / (self.columns["hand_force"][ticks].mean() - DEAD_BAND)

    def drift(self, start):
        tool = self.tool[self.t >= start]
        return np.linalg.norm(tool - tool[0], axis=1).max()

    def base_travel(self, end):
        return np.hypot(*(np.diff(self.columns[f"base_{axis}"][self.t <= end]) for axis in "xy")).sum()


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
    print("FIGURE turned", led.drift(7))
    assert (led.turn[-1] * led.turn[0].inv()).magnitude() > np.pi / 2 and led.drift(7) < 0.001


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "resolver"), list(enumerate(RESOLVERS)))
def test_no_drift_in_a_minute(tmp_path, seed, resolver):
    led = Led(tmp_path, scenario="hand-rest", resolver=resolver, seed=seed)
    print("FIGURE rest", resolver, led.drift(0))
    assert led.t[-1] > 60 and led.drift(0) < 0.001


@pytest.mark.slow
@pytest.mark.parametrize("resolver", RESOLVERS)
def test_the_long_pull(tmp_path, resolver):
    led = Led(tmp_path, resolver=resolver)
    ratios = led.speed_ratio(18, 21), led.speed_ratio(34, 36)
    # The whole of both steady stretches, the base's taking over included.
    ripple = max(np.ptp(led.columns["hand_force"][led.during(*span)]) for span in ((17.2, 21), (32.2, 36)))
    print("FIGURE pull", resolver, ratios, ripple, led.base_travel(13), led.metrics)
    assert ratios == pytest.approx((1, 1), abs=0.05) and ripple < 5 and led.metrics["force_max_n"] < 80
    assert led.tool[:, 0].max() > 1.99 and np.abs(led.tool[-1]).max() < 0.01
    # Wheels that steer at a stand are asked for a creep of under 5 mm/s.
    assert led.metrics["skid_max_m_s"] < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_small_moves_leave_the_base_nearly_still(tmp_path, seed):
    ours, pinv = (
        Led(tmp_path, "guide.duration=13", resolver=name, seed=seed).base_travel(13)
        for name in ("activation", "pinv")
    )
    print("FIGURE small", ours, pinv)
    assert ours < 0.2 * pinv


@pytest.mark.slow
@pytest.mark.parametrize("resolver", RESOLVERS)
def test_the_slalom_keeps_its_clearance(tmp_path, resolver):
    led = Led(tmp_path, scenario="hand-slalom", resolver=resolver)
    print("FIGURE slalom", resolver, led.metrics["clearance_min_m"])
    assert led.tool[-1, 0] > 3.95 and led.metrics["clearance_min_m"] >= 0.08


def test_the_gains_that_are_refused_at_a_slow_rate_are_accepted_at_a_fast_one():
    assert (
        Assembly(setup_for("guide", set=["guide.damping=100", "guide.drive_delay=0.008"])).brief.dt == 0.008
    )
