"""Finds the arms of a URDF, their tool links, and the way in which a tool points."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from wholebody.adapters.files.robot.chain import virtual_joints
from wholebody.adapters.files.robot.layout import Layout, lay_out
from wholebody.adapters.files.robot.survey.geometry import points_of
from wholebody.adapters.files.robot.urdf import Urdf, UrdfJoint
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import inverse_of

_FINGER_JOINT = re.compile(r"finger|gripper|jaw|knuckle|thumb|claw", re.IGNORECASE)
_FINGER_LINK = re.compile(r"finger|jaw|knuckle|thumb|claw", re.IGNORECASE)
_NO_ARM = re.compile(r"wheel|cast[eo]r|roller|(?<![a-z])head|camera|laser|lidar|pan_?tilt|ptu", re.IGNORECASE)
_SENSOR = re.compile(r"cam|optical|imu|marker|aruco|led|accel", re.IGNORECASE)
# Names of a tool link, the likeliest first. Those of the first stand at the point of work already.
_WORK_POINT = (
    r"tcp|grasp|tool_?(frame|point|tip)|ee_gripper|end_?effector_?(link|frame)?$|gripper_frame|(^|_)tip$"
)
_TOOL_NAMES = (
    _WORK_POINT,
    r"tool0",
    r"gripper(_link)?$|palm|hand(_link)?$",
    r"(^|_)(ee|eef)(_|$)|tool",
    r"flange",
)
_HAND_SIZE = 0.35  # m: the fingers' joints lie this near each other
_SAME_PLACE = 0.012  # m
_ALONG, _ON_AXIS = 0.5, 0.9  # cosines


def moving_path(urdf: Urdf, link: str) -> list[UrdfJoint]:
    """The moving joints from the top of the tree to `link`, less those that stand for the base's motion."""
    path = [joint for joint in urdf.ancestry(link) if joint.kind != "fixed"]
    return path[len(virtual_joints(urdf, path)) :]


def find_tools(urdf: Urdf) -> list[str]:
    """A tool link for each arm, the likeliest first: most joints, then furthest ahead, then on the right."""
    poses = lay_out(urdf, root=urdf.root, mount=np.eye(4)).poses
    paths = {link: moving_path(urdf, link) for link in poses}
    fingers = _fingers(paths, poses)
    arms = {
        path[-1]: path
        for path in paths.values()
        if path
        and not any(joint in fingers or _NO_ARM.search(f"{joint.name} {joint.child}") for joint in path)
    }
    inner = {joint for path in arms.values() for joint in path[:-1]}
    ends = [joint for joint, path in arms.items() if joint not in inner and len(path) > 1]

    def rank(end: UrdfJoint) -> tuple[float, ...]:
        place = np.mean([poses[joint.child][:3, 3] for joint in arms[end]], axis=0)
        return -sum(joint.mimic is None for joint in arms[end]), -round(place[0], 1), place[1]

    ends.sort(key=rank)
    return [
        _tool_link([link for link, path in paths.items() if path and path[-1] is end], poses, end)
        for end in ends
        if 2 * len(arms[end]) > len(arms[ends[0]])
    ]


def _fingers(paths: dict[str, list[UrdfJoint]], poses: Mapping[str, Matrix]) -> set[UrdfJoint]:
    """Joints that are named so, or that branch off the end of an arm together and stay near it."""
    joints = {joint for path in paths.values() for joint in path}
    fingers = {j for j in joints if _FINGER_JOINT.search(j.name) or _FINGER_LINK.search(j.child)}
    for palm in joints:
        below = [path[path.index(palm) + 1 :] for path in paths.values() if palm in path[2:-1]]
        branches = {path[0] for path in below}
        places = np.array([poses[joint.child][:3, 3] for path in below for joint in path])
        if len(branches) > 1 and np.linalg.norm(np.ptp(places, axis=0)) < _HAND_SIZE:
            fingers |= branches
    return fingers


def _tool_link(links: Sequence[str], poses: Mapping[str, Matrix], end: UrdfJoint) -> str:
    """Of the links that the last joint carries, the one best named, and of equals the furthest out."""
    plain = [link for link in links if not _SENSOR.search(link)] or [end.child]
    named = ([link for link in plain if re.search(pattern, link, re.IGNORECASE)] for pattern in _TOOL_NAMES)
    origin = poses[end.child][:3, 3]
    return max(
        next(filter(None, named), [end.child]), key=lambda link: np.linalg.norm(poses[link][:3, 3] - origin)
    )


def approach(layout: Layout, tool: str, last: UrdfJoint) -> tuple[Vector, bool]:
    """The unit vector along which the hand points, in the `tool` link's frame, and whether the URDF shows it.

    It runs from the last joint towards the fingers, else the tool link, else the hand's bulk; else on from the
    joint before. It is then laid on the last joint's axis, and on one of the link's own, if it is near them.
    """
    urdf, carrier = layout.urdf, layout.carriers[tool]
    links = layout.links_of(carrier)
    fingers = [link for link in links if link in urdf.joints and urdf.joints[link].kind != "fixed"]
    fingers = [link for link in fingers if link != last.child]
    bulk = points_of(layout, links)
    ways = [
        np.mean([layout.poses[link][:3, 3] for link in fingers], axis=0) if len(fingers) > 1 else np.zeros(3),
        layout.poses[tool][:3, 3],
    ]
    shown = any(np.linalg.norm(way) > _SAME_PLACE for way in ways)
    before, axis = np.eye(4), last.axis / np.linalg.norm(last.axis)
    behind = []
    for origin in layout.origins[carrier:0:-1]:
        before = before @ inverse_of(origin)
        behind.append(-before[:3, 3])
    if fingers or not any(abs(way @ axis) > _SAME_PLACE for way in behind[:1]):
        ways.append((bulk.min(axis=0) + bulk.max(axis=0)) / 2 if len(bulk) else np.zeros(3))
    way = next((way for way in (*ways, *behind) if np.linalg.norm(way) > _SAME_PLACE), axis)
    way = way / np.linalg.norm(way)
    if abs(way @ axis) > _ALONG:
        way, shown = axis * np.sign(way @ axis), shown or bool(behind)
    way = way @ layout.poses[tool][:3, :3]
    nearest = np.eye(3)[np.abs(way).argmax()] * np.sign(way)
    return (nearest + 0.0 if nearest @ way > _ON_AXIS else way), shown


def tool_point(layout: Layout, tool: str, way: Vector) -> Vector:
    """In the `tool` link's frame: its origin if its name says so, else level with the hand's tip along `way`."""
    if re.search(_WORK_POINT, tool, re.IGNORECASE):
        return np.zeros(3)
    links, into = layout.links_of(layout.carriers[tool]), inverse_of(layout.poses[tool])
    points = np.vstack([points_of(layout, links), [layout.poses[link][:3, 3] for link in links]])
    beyond = float(((points @ into[:3, :3].T + into[:3, 3]) @ way).max())
    return way * beyond if beyond > _SAME_PLACE else np.zeros(3)
