"""What connecting proves of a real node's topics, and how it reads what real publishers send."""

import json
import math
import threading
import time
from contextlib import closing, contextmanager

import pytest
from attrs import evolve

from tests.contract.providers import made_up
from tests.support.rehearsing import eventually
from tests.support.ros_peer import DDS, DOMAIN, PATIENCE, Topics, with_node
from tests.support.running import cli
from wholebody.adapters.devices.ros.arm import RosArm
from wholebody.adapters.devices.ros.base import RosBase
from wholebody.adapters.devices.ros.frames import Frames
from wholebody.adapters.devices.ros.pose import RosPose
from wholebody.adapters.devices.ros.settings import ArmSettings, BaseSettings, PoseSettings
from wholebody.adapters.devices.ros.status import RosStatus
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode

pytestmark = [pytest.mark.ros, pytest.mark.realtime]

SKEW = -3600.0  # s: the robot's clock is an hour behind
WRONG_RIG = f"""
robot = "ridgeback-ur10"
ros = {{ transport = "dds", domain = {DOMAIN}, interface = "lo" }}
base = {{ device = "ros", command_topic = "/cmd_vel", odometry_topic = "/odom" }}
arm = {{ device = "ros", state_topic = "/joint_states", command = "position", command_topic = "/arm/commands" }}
wrench = {{ device = "ros", topic = "/wrench" }}
operator = {{ device = "ros", topic = "/joy" }}
laser = [{{ device = "ros", topic = "/scan" }}]
mocap = {{ device = "ros", topic = "/pose", localiser = false, timeout = 0.01 }}
"""


@contextmanager
def streaming(node, period, messages):
    """Publishes `messages()`, by topic, until the block ends."""
    ending = threading.Event()

    def stream():
        while not ending.wait(period):
            for topic, message in messages().items():
                node.publish(topic, message)

    (thread := threading.Thread(target=stream)).start()
    try:
        yield
    finally:
        ending.set()
        thread.join()


def header(age=0.0):
    sec, nanosec = divmod(round((time.time() + SKEW - age) * 1e9), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}}


def first_sample(device):
    assert eventually(device.read, PATIENCE)
    return device.read()


@with_node
def test_check_names_each_mistake_and_its_remedy(node, tmp_path):
    node.publisher("/odom", "nav_msgs/Odometry")
    node.subscriber("/cmd_vel", "geometry_msgs/TwistStamped")
    node.publisher("/joint_states", "sensor_msgs/JointState")
    node.subscriber("/arm/commands", "std_msgs/Float64MultiArray", "latched")
    node.publisher("/ft/wrench", "geometry_msgs/WrenchStamped")
    node.publisher("/scan", "sensor_msgs/LaserScan", "sensor")
    node.publisher("/joy", "sensor_msgs/Joy")
    node.publisher("/pose", "geometry_msgs/PoseStamped")
    (rig := tmp_path / "rig.toml").write_text(WRONG_RIG)
    scan = {"angle_min": -1.0, "angle_increment": 0.5, "range_max": 9.0, "ranges": [math.inf, 2.0, 3.0]}
    with streaming(node, 0.02, lambda: {"/scan": scan, "/joy": {"axes": [0.0] * 3}, "/pose": {}}):
        result = cli("check", "--on", rig, "--json")
    assert result.returncode == 3, result.stderr
    devices = json.loads(result.stdout)["devices"]
    for port, complaint in {
        "base": "/cmd_vel carries geometry_msgs/TwistStamped, not geometry_msgs/Twist.",
        "arm": "/arm/commands is there, but a subscriber's quality of service asks for transient-local",
        "wrench": "nothing publishes /wrench. Start its driver, or correct the name (similar: /ft/wrench",
        "operator": "has 3 axes and 0 buttons",
        "mocap": "Hz: raise its driver's rate, or else `timeout`",
    }.items():
        assert complaint in devices[port]["health"]
    assert devices["laser0"]["proven"] == [
        "/scan: sensor_msgs/LaserScan, from 1 publisher (best-effort, volatile)"
    ]
    assert devices["laser0"]["reading"] == {"nearest": 2.0, "at_angle": -0.5}
    assert node.heard() == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("quality", "domain", "complaint"),
    [
        (None, DOMAIN, "nothing subscribes to /cmd_vel.*of that type: /base/twist"),
        ("deadline", DOMAIN, "asks for a deadline"),
        ("default", DOMAIN + 1, "No other topic is seen in domain 8"),
    ],
)
@with_node
def test_a_base_that_would_not_hear_is_refused(node, quality, domain, complaint):
    node.publisher("/odom", "nav_msgs/Odometry")
    node.subscriber("/cmd_vel" if quality else "/base/twist", "geometry_msgs/Twist", quality or "default")
    settings = BaseSettings(ros=evolve(DDS, domain=domain), command_topic="cmd_vel", odometry_topic="odom")
    with pytest.raises(DeviceError, match=complaint):
        RosBase(settings, Robot(made_up())).connect()


@with_node
def test_twists_are_stamped_on_the_robots_clock_and_a_latched_stop_is_seen(node):
    node.publisher("/odom", "nav_msgs/Odometry", "sensor")
    node.subscriber("/cmd_vel", "geometry_msgs/TwistStamped", "default")
    node.publisher("/stop", "std_msgs/Bool", "history")
    node.publish("/stop", {"data": True})
    node.publish("/stop", {"data": False})
    keys = {"command_topic": "cmd_vel", "odometry_topic": "odom", "emergency_stop_topic": "stop"}
    base = RosBase(BaseSettings(ros=DDS, stamped=True, timeout=0.5, **keys), Robot(made_up()))
    with streaming(node, 0.02, lambda: {"/odom": {"header": header()}}), closing(base):
        base.connect()
        assert len(base.cautions(None)) == 1  # The watchdog's, and none of a silent emergency stop.
        first_sample(base)
        base.arm(CommandMode.VELOCITY)
        stamp = node.until(lambda topic, message: True)[0][1]["header"]["stamp"]
        assert stamp["sec"] == pytest.approx(time.time() + SKEW, abs=5)
        node.publish("/stop", {"data": True})
        with pytest.raises(DeviceError, match="emergency stop is active"):
            eventually(lambda: not base.read(), PATIENCE)


@with_node
def test_others_on_the_bases_topics_are_cautions_and_never_hide_its_type(node):
    """As on Jazzy, where the controller takes stamped twists, and an older teleop and its recorder do not.

    The publishers are told of late, as Fast DDS's may be: they come with a heartbeat of their own.
    """
    from wholebody.adapters.devices.ros.dds import Dds  # It needs the extra.

    def advertise_late():
        eventually(lambda: others.graph.has_publisher("/cmd_vel"), PATIENCE)
        time.sleep(0.7)
        others.advertise("/cmd_vel", "geometry_msgs/Twist")
        others.advertise("/odom", "nav_msgs/Odometry")

    node.publisher("/odom", "nav_msgs/Odometry")
    node.subscriber("/cmd_vel", "geometry_msgs/TwistStamped")
    settings = BaseSettings(ros=DDS, stamped=True, command_topic="cmd_vel", odometry_topic="odom")
    with closing(Dds(DDS)) as others, closing(RosBase(settings, Robot(made_up()))) as base:
        others.subscribe("/cmd_vel", "geometry_msgs/Twist")
        (latecomer := threading.Thread(target=advertise_late)).start()
        try:
            base.connect()
        finally:
            latecomer.join()
        cautions = base.cautions(None)
    assert len(cautions) == 4, cautions
    _, robots, rival, deaf = cautions
    assert "/odom has 2 publishers" in robots
    assert "/cmd_vel has 1 other publisher," in rival
    assert "takes /cmd_vel as geometry_msgs/Twist, and will not hear us" in deaf


@with_node
def test_a_run_whose_process_dies_is_not_left_running(node):
    node.subscriber("/wholebody/outcome", "std_msgs/String", "latched")
    with RosStatus(DDS, Frames(fixed="odom", base="base_link", odometric=True)) as status:
        status.announce("running")
        node.until(lambda topic, message: message["data"] == "running")
        status._child.channel.close()  # As the kernel does for a process that is killed.
        [(_, outcome)] = node.until(lambda topic, message: True)
    assert outcome["data"].startswith("stopped: the controller's process ended")


@with_node
def test_joints_from_two_unstamped_publishers_are_held_where_they_stand(node):
    robot = Robot(made_up(joints=3))
    first, second, third = robot.joint_names
    node.publisher("/states", "sensor_msgs/JointState", "sensor")
    node.subscriber("/commands", "std_msgs/Float64MultiArray")
    other = Topics(node.path)
    other.publisher("/states", "sensor_msgs/JointState", "system")
    settings = ArmSettings(
        ros=DDS, state_topic="states", command="position", command_topic="commands", timeout=0.5
    )
    with (
        closing(other),
        streaming(
            node, 0.01, lambda: {"/states": {"name": [third, "head", first], "position": [0.3, 9.0, 0.1]}}
        ),
        streaming(other, 0.05, lambda: {"/states": {"name": [second], "position": [0.2]}}),
        closing(RosArm(settings, robot)) as arm,
    ):
        arm.connect()
        assert "from 2 publishers" in arm.findings[0]
        assert first_sample(arm).positions.tolist() == [0.1, 0.2, 0.3]
        arm.arm(CommandMode.VELOCITY)
        assert node.until(lambda topic, message: True)[0][1]["data"] == [0.1, 0.2, 0.3]


@with_node
def test_a_localiser_that_spoke_only_before_we_came_is_read_and_dated_by_odometry(node):
    def fix(x, age):
        pose = {"position": {"x": x, "y": 2.0}, "orientation": {"z": 0.6, "w": 0.8}}
        node.publish("/amcl_pose", {"header": header(age), "pose": {"pose": pose}})

    node.publisher("/odom", "nav_msgs/Odometry", "system")
    node.publisher("/amcl_pose", "geometry_msgs/PoseWithCovarianceStamped", "history")
    for x, age in ((0.5, 600.2), (0.75, 600.1), (1.0, 600.0)):
        fix(x, age)
    pose = RosPose(PoseSettings(ros=DDS, topic="amcl_pose", clock_topic="odom"), None)
    with streaming(node, 0.02, lambda: {"/odom": {"header": header()}}), closing(pose):
        pose.connect()
        assert "taken for a localiser" in pose.findings[-1]
        began = first_sample(pose)
        assert began.pose == pytest.approx([1.0, 2.0, 2 * math.asin(0.6)])
        assert eventually(lambda: pose.read().time > began.time + 1.0, PATIENCE)
        sent_at = time.monotonic()
        fix(1.25, 0.7)
        assert eventually(lambda: pose.read().pose[0] == 1.25, PATIENCE)
        assert pose.read().fixed_at == pytest.approx(sent_at - 0.7, abs=0.1)
