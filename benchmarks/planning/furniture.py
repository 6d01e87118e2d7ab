"""MotionBenchMaker's Fetch problems, and a check of a route that shares no code with the planner."""

import json
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import pose_of, rotation_of
from wholebody.domain.world.scene import Obstacle, Scene

MARGIN, LEAST_GOAL_CLEARANCE = 0.005, 0.006  # m

Problem = dict[str, Any]


def problems_in(folder: Path) -> list[Problem]:
    problems = json.loads((folder / "mbm_fetch.json").read_text())["problems"]
    return [each for each in problems if each["valid"] and each["goal_clearance"] >= LEAST_GOAL_CLEARANCE]


def query_of(problem: Problem) -> tuple[Matrix, Matrix, Scene]:
    """The far start, the tool's goal, and the scene."""
    obstacles = tuple(
        Obstacle(
            name=each["name"],
            kind=each["type"],
            size=tuple(
                each.get("size") or (2 * each["radius"],) * 2 + (each.get("length", 2 * each["radius"]),)
            ),
            position=tuple(each["position"]),
            quaternion=tuple(each["quaternion"]),
        )
        for each in problem["obstacles"]
    )
    goal = pose_of(problem["goal_tool"]["position"], rotation_of(problem["goal_tool"]["quaternion"]))
    return np.r_[problem["far_start"], problem["start_joints"]], goal, Scene(obstacles=obstacles)


class SourceSpheres:
    """The URDF's own spheres, placed by Pinocchio's own reading of it."""

    def __init__(self, urdf: Path, joint_names: tuple[str, ...]) -> None:
        self._model = pin.buildModelFromUrdf(str(urdf))
        self._data, self._joints = (
            self._model.createData(),
            [self._model.getJointId(name) for name in joint_names],
        )
        frames, rows = [], []
        for link in ET.parse(urdf).iter("link"):
            for shape in link.iter("collision"):
                frames.append(self._model.getFrameId(link.attrib["name"]))
                rows.append(
                    [*shape.find("origin").get("xyz").split(), 1, shape.find("geometry/sphere").get("radius")]
                )
        self._frames, self._frame_of = np.unique(frames, return_inverse=True)
        table = np.array(rows, dtype=float)
        self._centres, self._radii = table[:, :4, None], table[:, 4]

    def least_gap(self, route: Matrix, problem: Problem) -> float:
        centres, least = np.array([self._placed(q) for q in route]), np.inf
        for solid in problem["obstacles"]:
            local = (centres - solid["position"]) @ Rotation.from_quat(solid["quaternion"]).as_matrix()
            if solid["type"] == "box":
                beyond = np.abs(local) - np.divide(solid["size"], 2)
            else:
                radial = np.hypot(local[..., 0], local[..., 1]) - solid["radius"]
                beyond = np.stack([radial, np.abs(local[..., 2]) - solid["length"] / 2], axis=-1)
            least = min(least, (np.linalg.norm(beyond.clip(0), axis=-1) - self._radii).min())
        return float(least)

    def _placed(self, q: Matrix) -> Matrix:
        configuration = pin.neutral(self._model)
        for joint, position in zip(self._joints, q[3:], strict=True):
            first, count = self._model.idx_qs[joint], self._model.nqs[joint]
            configuration[first : first + count] = (
                position if count == 1 else (np.cos(position), np.sin(position))
            )
        pin.framesForwardKinematics(self._model, self._data, configuration)
        base = pin.SE3(pin.rpy.rpyToMatrix(0, 0, q[2]), np.r_[q[:2], 0]).homogeneous
        frames = base @ np.array([self._data.oMf[int(frame)].homogeneous for frame in self._frames])
        return (frames[self._frame_of] @ self._centres)[:, :3, 0]
