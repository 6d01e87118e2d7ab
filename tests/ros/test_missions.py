"""The shipped rigs as on a real robot, over DDS, with the simulator behind a real rclpy node."""

import math
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

from tests.support.rehearsing import RIGS, favour_children, steadily
from tests.support.ros_peer import DOMAIN, Topics, peer_emulators, real_peer
from tests.support.running import cli, metrics_of, setup_for
from wholebody.adapters.devices.emulation.host import EmulatorHost
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices
from wholebody.entrypoints.wiring.rehearsal import with_all_devices
from wholebody.entrypoints.wiring.runner import run_once
from wholebody.entrypoints.wiring.virtual import virtual_rig

pytestmark = [pytest.mark.ros, pytest.mark.realtime]

MOCAP = '\n[mocap]\ndevice = "ros"\ntopic = "/mocap/base"\n'
LOCALISER = '\n[mocap]\ndevice = "ros"\ntopic = "/amcl_pose"\nlocaliser = true\n'
LEGS = ["path=legs", "relative=true", "points=[[0,0,0],[0.4,0.1,0.1]]", "leg_time=5"]
TABLE = "[[box]]\nsize = [0.6, 1.0, 0.75]\nposition = [1.55, 0, 0.375]\n"
PULL = """
mission = "guide"
guide = { duration = 6.0 }
hand = { stiffness = 1000.0, stops = [[0.5, 0, 0, 0], [5, 0.3, 0, 0.05], [6, 0.3, 0, 0.05]] }
"""


def shipped(folder, robot, more="", *, command="trajectory"):
    """A copy of the shipped rig, which bears with a busy machine's pauses."""
    text = (RIGS / f"{robot}.toml").read_text().replace("domain = 0", f"domain = {DOMAIN}")
    text = text.replace('"../', f'"{RIGS.parent}/').replace('"trajectory"', f'"{command}"') + more
    text = text.replace('\ndevice = "ros"', '\ndevice = "ros"\ntimeout = 0.5')
    (path := folder / "rig.toml").write_text(text)
    return path


@contextmanager
def robot_behind(peer, setup):
    rig_file = read_rig_choices(setup.rig)
    world = with_all_devices(evolve(setup, on="emulated"), rig_file.devices)
    host = EmulatorHost(
        partial(virtual_rig, world), partial(peer_emulators, peer, world, rig_file), period=0.002
    )
    with closing(host):
        yield host


def through_peer(folder, mission, rig, *, check, beside=None, **request):
    """`check(result, heard)` judges the run, and `beside(peer)` is a ROS user, who returns what it has heard."""
    setup = setup_for(mission, on=str(rig), **request)

    def attempt(meter):
        heard = []
        with real_peer() as peer, robot_behind(peer, setup) as world:
            user = threading.Thread(target=lambda: beside and heard.extend(beside(peer)))

            def begin():
                favour_children()
                user.start()

            assembly = Assembly(setup, refit=lambda rig: evolve(rig, witness=world))
            result = run_once(assembly, lambda: Path(tempfile.mkdtemp(dir=folder)), confirm=begin)
            if user.ident:
                user.join()
            meter.stalled |= world.longest_stall > 0.04
        check(result, heard)

    steadily(attempt)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("robot", "command", "path"),
    [
        ("tiago", "trajectory", LEGS),
        slow("ridgeback-fr3", "trajectory", ["path=ellipse"]),
        slow("ridgeback-fr3", "position", ["path=ellipse"]),
        slow("ridgeback-fr3", "velocity", ["path=ellipse"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_track_is_within_2_mm(robot, command, path, tmp_path, record_property):
    def check(result, _):
        error = metrics_of(result)["position_rms_m"]
        record_property("position_rms_m", error)
        assert error < 0.002

    through_peer(tmp_path, "track", shipped(tmp_path, robot, MOCAP, command=command), check=check, set=path)


@pytest.mark.slow
@pytest.mark.parametrize("robot", ["ridgeback-fr3", "tiago"])
def test_guide_follows_the_hand(robot, tmp_path):
    def check(result, _):
        metrics = metrics_of(result)
        assert metrics["tool_excursion_max_m"] == pytest.approx(0.3, abs=0.03)
        assert metrics["force_max_n"] < 40

    (scenario := tmp_path / "pull.toml").write_text(PULL)
    through_peer(tmp_path, "guide", shipped(tmp_path, robot), check=check, scenario=str(scenario))


@pytest.mark.slow
@pytest.mark.parametrize(("robot", "x"), [("tiago", 1.4), ("ridgeback-fr3", 1.5)])
def test_reach_goes_over_a_table(robot, x, tmp_path):
    def check(result, _):
        assert metrics_of(result)["position_error_final_m"] < 0.002
        columns = result.run.columns
        assert [columns[f"tool_{axis}"][-1] for axis in "xyz"] == pytest.approx([x, 0.1, 0.95], abs=0.002)
        assert min(columns["clearance"].min(), columns["arm_clearance"].min()) > 0

    (scene := tmp_path / "table.toml").write_text(TABLE)
    rig = shipped(tmp_path, robot, MOCAP)
    through_peer(tmp_path, "reach", rig, check=check, scene=scene, options={"reach.to": [x, 0.1, 0.95]})


@pytest.mark.slow
def test_a_localiser_neither_stops_nor_jolts_a_run(tmp_path):
    def check(result, _):
        assert metrics_of(result)["position_rms_m"] < 0.05

    rig = shipped(tmp_path, "ridgeback-fr3", LOCALISER)
    through_peer(tmp_path, "track", rig, check=check, set=["path=ellipse"])


def test_a_ros_user_servoes_by_twist_and_by_pose_and_hears_how_it_goes(tmp_path):
    def user(peer):
        with closing(Topics(peer)) as node:
            node.publisher(twists := "/r100_0000/wholebody/target_twist", "geometry_msgs/TwistStamped")
            node.publisher(poses := "/r100_0000/wholebody/target_pose", "geometry_msgs/PoseStamped", "sensor")
            node.subscriber("/r100_0000/wholebody/tool_pose", "geometry_msgs/PoseStamped", "default")
            node.subscriber("/r100_0000/wholebody/active_limits", "std_msgs/String", "sensor")
            node.subscriber("/r100_0000/wholebody/outcome", "std_msgs/String", "latched")
            heard = node.until(lambda topic, message: "pose" in message)
            goal, began = next(message for _, message in heard if "pose" in message), time.monotonic()
            goal = {"header": {"frame_id": goal["header"]["frame_id"]}, "pose": goal["pose"]}
            goal = goal | {"pose": goal["pose"] | {"position": goal["pose"]["position"] | {"z": 0.6}}}
            ahead = {"header": {"frame_id": "base_link"}, "twist": {"linear": {"x": 0.2}}}
            while not any(message.get("data", "running").count(":") for _, message in heard[-9:]):
                elapsed = time.monotonic() - began
                assert elapsed < 60
                node.publish(*((twists, ahead) if elapsed < 1.5 else (poses, goal)))
                time.sleep(0.03)
                heard += node.heard()
            return heard

    def check(result, heard):
        assert metrics_of(result)["targets"] > 50
        columns = result.run.columns
        path = np.column_stack([columns[f"tool_{axis}"] for axis in "xyz"])
        # The base starts facing along y, in a world that is not odometry's.
        assert (path - path[0])[:, 1].max() > 0.1
        assert path[-1] == pytest.approx([*path[0, :2], 0.6], abs=0.02)
        by_name = defaultdict(list)
        for topic, message in heard:
            by_name[topic.rpartition("/")[2]].append(message)
        assert [one["data"].partition(":")[0] for one in by_name["outcome"]] == ["running", "completed"]
        assert any(one["data"] for one in by_name["active_limits"])
        last = by_name["tool_pose"][-1]
        assert last["header"]["frame_id"] == "odom"
        assert list(last["pose"]["position"].values()) == pytest.approx([0.765, 0.0, 0.6], abs=0.01)

    settings = ["servo.duration=5", "start.x=1", "start.y=2", f"start.yaw={math.pi / 2}"]
    through_peer(
        tmp_path, "servo", shipped(tmp_path, "ridgeback-fr3"), check=check, beside=user, set=settings
    )


@pytest.mark.slow
def test_a_rehearsal_sends_nothing_to_a_robot_on_the_rigs_own_domain(tmp_path):
    """The robot is on this very machine, where neither loopback nor a firewall would keep a rehearsal from it."""
    rig = shipped(tmp_path, "ridgeback-fr3")
    with real_peer() as peer, closing(Topics(peer)) as robot:
        robot.subscriber("/r100_0000/cmd_vel", "geometry_msgs/Twist")
        robot.subscriber("/fr3_arm_controller/joint_trajectory", "trajectory_msgs/JointTrajectory")
        robot.subscriber("/r100_0000/wholebody/outcome", "std_msgs/String")

        def attempt(meter):
            out = tempfile.mkdtemp(dir=tmp_path)
            result = cli(
                "servo",
                "--on",
                rig,
                "--emulate",
                "--scenario",
                "targets",
                "--set",
                "duration=1",
                "--out",
                out,
            )
            meter.hear(result.stderr)
            assert result.returncode == 0, result.stdout + result.stderr

        steadily(attempt)
        assert robot.heard() == []
