"""Messages written out as their publishers send them, and the rig's keys."""

import math
import time
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support.rehearsing import RIGS
from tests.support.running import setup_for
from wholebody.adapters.devices.ros.frames import Frames
from wholebody.adapters.devices.ros.joystick import JoyLink
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.pose import PoseLink
from wholebody.adapters.devices.ros.sensors import LaserLink
from wholebody.adapters.devices.ros.settings import JoySettings, LaserSettings, PoseSettings
from wholebody.adapters.devices.ros.target import RosTarget, TargetLink
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.entrypoints.wiring.hardware import open_rig

BRIDGE = Network(transport="rosbridge", host="127.0.0.1")
UNSTAMPED = {"header": {"stamp": {"sec": 0, "nanosec": 0}}}
TIAGO = (RIGS / "tiago.toml").read_text().replace('"../', f'"{RIGS.parent}/')
TIAGO = TIAGO.replace('"dds"', '"rosbridge"\nhost = "127.0.0.1"')


class Tape:
    """In place of a link's session: one message is ready at each call."""

    findings = ()

    def __init__(self, link, messages):
        self._messages, link._session = iter(messages), self

    def open(self):
        pass

    def messages(self):
        return [one] if (one := next(self._messages, None)) else []


def read(link, *messages, topic="/in"):
    Tape(link, [(topic, UNSTAMPED | message) for message in messages])
    return [next(iter(link.receive()), None) for _ in messages]


def scans(*ranges, step=0.1):
    head = {"angle_min": -1.0, "angle_increment": step, "range_min": 0.05, "range_max": 20.0}
    return read(LaserLink(LaserSettings(ros=BRIDGE, topic="in")), *(head | {"ranges": one} for one in ranges))


def test_ranges_keep_their_meaning_and_run_anticlockwise():
    [scan] = scans([1.5, -math.inf, math.inf, math.nan, 0.0, 0.01, 21.0, None], step=-0.1)
    np.testing.assert_equal(scan.ranges[::-1], [1.5, 0, np.inf, np.nan, np.nan, np.nan, np.inf, np.inf])
    assert (scan.first_angle, scan.angle_step) == pytest.approx((-1.7, 0.1))


def test_a_view_that_turns_to_null_at_once_is_an_error_and_not_open_space():
    blank = [None] * 99
    empty, _, blinded, still, misshapen = scans(blank, [2.0] * 99, blank, blank, [])
    assert np.isinf(empty.ranges).all()
    assert np.isnan([blinded.ranges, still.ranges]).all()
    assert misshapen is None


def test_joy_nodes_xbox_layout_with_triggers_that_have_not_moved_yet():
    link = JoyLink(JoySettings(ros=BRIDGE, topic="in", dead_zone=0.0))
    held = [1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]
    taped, _, driving, turning = read(
        link,
        {"axes": [0.0] * 8, "buttons": held},
        {"axes": [0, 0, 1.0, 0, 0, 0, 0, 0], "buttons": [0] * 11},
        {"axes": [0.3, 0.5, 1.0, -0.2, 0.1, 0, 0, 1.0], "buttons": held},
        {"axes": [0, 0, 0.0, 0, 0, 1.0, 0, -1.0], "buttons": held},
    )
    assert (taped.deadman, driving.deadman, driving.switch_mode, driving.finish) == (False, True, True, False)
    assert [*driving.base, *driving.tool] == pytest.approx([0.5, 0.3, 0, 0.1, -0.2, 1], abs=1e-4)
    assert [*turning.base, *turning.tool] == pytest.approx([0, 0, 0.5, 0, 0, -1], abs=1e-4)
    assert not np.abs(read(link, {"axes": [math.nan] * 8, "buttons": held})[0].base).max() <= 1


PLACE = {"x": 1.0, "y": 2.0, "z": 0.0}, {"x": 0.0, "y": 0.0, "z": 0.6, "w": 0.8}
POSE = dict(zip(("position", "orientation"), PLACE, strict=True))


@pytest.mark.parametrize(
    ("body", "period", "localiser", "coarse"),
    [
        ({"pose": POSE}, 0.01, None, False),
        ({"transform": dict(zip(("translation", "rotation"), PLACE, strict=True))}, 0.01, None, False),
        ({"pose": {"pose": POSE, "covariance": [1e-8] * 36}, "twist": {}}, 0.01, None, False),
        ({"pose": {"pose": POSE, "covariance": [1e-3] * 36}, "twist": {}}, 0.01, None, True),
        ({"pose": {"pose": POSE, "covariance": [0.0] * 36}}, 0.01, None, True),
        ({"pose": POSE}, 0.2, None, True),
        ({"pose": POSE}, 0.01, True, True),
        ({"pose": POSE}, 0.2, False, False),
    ],
)
def test_a_localiser_is_told_from_motion_capture(body, period, localiser, coarse):
    link = PoseLink(PoseSettings(ros=BRIDGE, topic="in", localiser=localiser))
    stamps = [{"sec": 5, "nanosec": round(k * period * 1e9)} for k in range(20)]
    Tape(link, [("/in", {"header": {"stamp": stamp}} | body) for stamp in stamps])
    link.open()
    [sample] = link.receive()
    assert sample.pose == pytest.approx([1, 2, 2 * math.asin(0.6)])
    assert (sample.fixed_at is not None) == coarse


def target_of(*messages, axes="world"):
    """The last. The base stands at (1, 2), facing along y. Odometry has it at (5, 0), facing along x."""
    tool = np.eye(4)
    tool[:3, :3], tool[:3, 3] = Rotation.from_euler("x", math.pi).as_matrix(), (1, 3, 1)
    frames = Frames(fixed="odom", base="base_link", odometric=True)
    observation = SimpleNamespace(base=SimpleNamespace(pose=np.array([5.0, 0, 0])))
    decision = SimpleNamespace(q=np.array([1, 2, math.pi / 2]), tool=tool)
    frames.on_tick(SimpleNamespace(observation=observation, decision=decision))
    topic = "/wholebody/target_" + ("pose" if "pose" in messages[0] else "twist")
    link = TargetLink(BRIDGE)
    for message in messages:
        time.sleep(0.01)
        [heard] = read(link, message, topic=topic)
    target = RosTarget(BRIDGE, frames, axes=axes)
    target._process = SimpleNamespace(read=lambda: heard)
    return target.read()


def header(frame):
    return {"header": UNSTAMPED["header"] | {"frame_id": frame}}


@pytest.mark.parametrize(
    ("frame", "position", "yaw"),
    [("world", (1, 2), 0), ("odom", (-1, -2), 0.5), ("", (-1, -2), 0.5), ("base_link", (-1, 3), 0.5)],
)
def test_a_pose_is_taken_in_the_frame_that_it_names(frame, position, yaw):
    pose = target_of(header(frame) | {"pose": POSE}).pose
    assert pose[:2] == pytest.approx(position)
    assert Rotation.from_quat(pose[3:]).as_rotvec() == pytest.approx(
        [0, 0, 2 * math.asin(0.6) + yaw * math.pi]
    )


@pytest.mark.parametrize(
    ("frame", "axes", "linear"),
    [
        ("base_link", "world", (-2, 1, 0)),
        ("tool", "world", (1, -2, 0)),
        ("world", "base", (2, -1, 0)),
        ("", "tool", (1, 2, 0)),
    ],
)
def test_a_twist_is_turned_from_its_frame_into_the_missions_axes(frame, axes, linear):
    twist = target_of(header(frame) | {"twist": {"linear": PLACE[0], "angular": PLACE[0]}}, axes=axes).twist
    assert twist == pytest.approx([*linear, *linear])


@pytest.mark.parametrize(
    ("frame", "body", "fresh"),
    [
        ("odom", {"pose": POSE}, True),
        ("base_link", {"pose": POSE}, False),
        ("odom", {"twist": {"linear": PLACE[0], "angular": PLACE[0]}}, False),
    ],
)
def test_a_target_that_is_stamped_once_and_resent_stays_fresh_only_if_its_motion_ends(
    frame, body, fresh, monkeypatch
):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda _: now.__setitem__(0, now[0] + 0.1))
    message = {"header": {"stamp": {"sec": 1_700_000_000, "nanosec": 0}, "frame_id": frame}} | body
    assert target_of(*[message] * 10).time == pytest.approx(1.0 if fresh else 0.2, abs=0.01)


def test_an_unknown_frame_is_refused_and_a_zero_quaternion_frees_the_orientation():
    with pytest.raises(DeviceError, match=r"frame_id is 'camera'.*odom, world, base_link, tool"):
        target_of(header("camera") | {"pose": POSE})
    free = POSE | {"orientation": dict.fromkeys("xyzw", 0.0)}
    assert target_of(header("world") | {"pose": free}).pose.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"rosbridge"\nhost = "127.0.0.1"\ndomain = 0', '"dds"', "ros.domain is missing"),
        ('host = "127.0.0.1"', "", "ros.host is missing"),
        ("domain = 0", "domain = 300", "ros.domain must be at most 232"),
        ("domain = 0", "interface = '\"/>'", "ros.interface must be a name"),
        ("[ros]", "[settings.ros]", r"needs one table \[ros\]"),
        ('"/scan_raw"', '"/scan raw"', "laser0.topic must be a ROS name"),
        ('joint_states"\ncommand = "trajectory"', 'joint_states"', "arm.command is missing"),
        ('["torso_lift_joint"]', '["torso"]', "Did you mean 'torso_lift_joint'"),
        ('["torso_lift_joint"]', '["arm_1_joint", "arm_1_joint"]', "listed twice"),
        ("/torso_controller/", "/arm_controller/", "the same for two controllers"),
        (
            'command = "trajectory"\ncommand_topic = "/arm_controller/joint_trajectory"',
            "",
            "no controller has arm_1",
        ),
        ('"/joint_states"', '"/joint_states"\njoint_names = ["a"]', "a name of its own to each of torso"),
        (
            '"trajectory"\ncommand_topic = "/arm_controller/joint_trajectory"',
            '"position"\ncommand_topic = "/forward_velocity_controller/commands"',
            "is named for velocity",
        ),
    ],
)
def test_a_mistake_in_the_rig_is_refused_with_the_file_and_the_key(old, new, complaint, tmp_path):
    assert old in TIAGO
    (path := tmp_path / "rig.toml").write_text(TIAGO.replace(old, new))
    with (
        pytest.raises(InputError, match=f"rig.toml: .*{complaint}"),
        open_rig(path, setup_for("track", on=str(path)), emulate=False),
    ):
        pass
