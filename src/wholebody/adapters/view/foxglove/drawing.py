"""What there is to draw of a run: its frames, the shapes that they carry, its paths and its force."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wholebody.adapters.recording.columns import POSE_AXES
from wholebody.adapters.recording.run import Run
from wholebody.adapters.view.foxglove import messages
from wholebody.adapters.view.foxglove.messages import WORLD, fox
from wholebody.adapters.view.looks import looks_of
from wholebody.adapters.view.style import ARROW_LENGTH, BLUE, GREEN, LEAST_FORCE, ORANGE, RED, Colour
from wholebody.application.missions.mission import Record
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import inverse_of, pose_of, pose_of_rpy, rotation_of
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.robot.description import ON_BASE, Laser
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.columns import AXES, CENTRE, VELOCITY, WIDTH
from wholebody.domain.world.scene import Scene

BASE, TOOL = "base", "tool"
_GREY, _SAND = (120, 128, 140), (200, 180, 140)
_ROUTE_POINTS = 400
_HIDDEN_OPACITY = 0.4
_LINE_STEP = 0.005  # m between the points of a path


class Drawing:
    """Each method gives a message, or None if the run has nothing of the kind at that tick."""

    def __init__(self, run: Run, robot: Robot, scene: Scene | None, lasers: Sequence[Laser]) -> None:
        self._columns, self._times, self._robot, self._scene = run.columns, run.columns["t"], robot, scene
        self._qs = Record(run.columns, run.phases).configurations(robot)
        self._bodies = [BASE, *(f"link/{joint.name}" for joint in robot.description.arm.joints)]
        self._lasers = [
            (
                BASE,
                f"laser{index}",
                pose_of_rpy([*laser.position, math.pi * laser.upside_down, 0.0, laser.yaw]),
            )
            for index, laser in enumerate(lasers)
        ]
        self._table = np.empty((0, WIDTH)) if scene is None else scene.table()
        self._moving = [
            row
            for row, each in enumerate(scene.obstacles if scene else ())
            if any(each.velocity) or f"solid{row}_x" in run.columns
        ]
        self._poses = {
            name: self._stacked(*(f"{name}_{axis}" for axis in POSE_AXES)) for name in ("tool", "ref")
        }
        self._forces = self._stacked("fx", "fy", "fz")

    def frames(self, tick: int) -> Any:
        """All of them every time, since a viewer that seeks reads only a topic's last message."""
        time, q = float(self._times[tick]), self._qs[tick]
        if not np.isfinite(q).all():
            return None
        world = [pose_of_rpy([q[0], q[1], 0.0, 0.0, 0.0, q[2]]), *self._robot.joint_frames(q)]
        frames = [(WORLD, BASE, world[0]), *self._lasers]
        frames += [
            (self._bodies[k], self._bodies[k + 1], inverse_of(world[k]) @ world[k + 1])
            for k in range(len(world) - 1)
        ]
        frames.append((self._bodies[-1], TOOL, inverse_of(world[-1]) @ self._robot.kinematics(q).tool))
        frames += [(WORLD, f"solid{row}", self._solid_pose(row, tick)) for row in self._moving]
        return messages.transforms(time, frames)

    def robot(self) -> Any:
        entities = []
        for body, name in enumerate(self._bodies, ON_BASE):
            meshes = [messages.triangles(own, colour) for _, colour, own in looks_of(self._robot, body)[0]]
            entities.append(messages.entity(0.0, name, frame=name, triangles=meshes))
        return fox.SceneUpdate(entities=entities)

    def scene(self) -> Any:
        if self._scene is None:
            return None
        entities, count = [], len(self._scene.obstacles)
        for row, each in enumerate(self._scene.obstacles):
            solid, frame = self._table[[row]], WORLD
            if row in self._moving:
                solid[0, CENTRE : CENTRE + 3], solid[0, AXES : AXES + 9], frame = (
                    0.0,
                    np.eye(3).ravel(),
                    f"solid{row}",
                )
            shape = messages.solids(solid, _SAND, opacity=_HIDDEN_OPACITY if each.hidden else 1.0)
            entities.append(messages.entity(0.0, f"{row}: {each.name}", frame=frame, **shape))
        if len(self._table) > count:
            entities.append(messages.entity(0.0, "walls", **messages.solids(self._table[count:], _GREY)))
        return fox.SceneUpdate(entities=entities)

    def paths(self) -> Any:
        """Of the whole run."""
        pushed = self._stacked("object_x", "object_y")
        return _lines(
            0.0,
            ("tool", self._poses["tool"], BLUE),
            ("reference", self._poses["ref"], ORANGE),
            ("base", self._qs[:, :2], _GREY),
            ("object", pushed, _SAND),
        )

    def route(self, time: float, route: Route) -> Any:
        """It replaces the one before."""
        qs = route.q[np.linspace(0, len(route.q) - 1, min(len(route.q), _ROUTE_POINTS)).round().astype(int)]
        tool = np.array([self._robot.kinematics(q).tool[:3, 3] for q in qs])
        return _lines(time, ("tool", tool, GREEN), ("base", qs[:, :2], GREEN))

    def pose(self, name: str, tick: int) -> Any:
        """Of `tool` or `ref`."""
        if (poses := self._poses[name]) is None or not np.isfinite(poses[tick]).all():
            return None
        placed = messages.pose(pose_of(poses[tick, :3], rotation_of(poses[tick, 3:])))
        return fox.PoseInFrame(timestamp=messages.stamp(self._times[tick]), frame_id=WORLD, pose=placed)

    def force(self, tick: int) -> Any:
        if self._forces is None or (tool := self._poses["tool"]) is None:
            return None
        force, start = self._forces[tick], tool[tick, :3]
        felt = LEAST_FORCE < np.linalg.norm(force) < math.inf and np.isfinite(start).all()
        arrows = [messages.arrow(start, force * ARROW_LENGTH, RED)] if felt else []
        return fox.SceneUpdate(entities=[messages.entity(self._times[tick], "force", arrows=arrows)])

    def _solid_pose(self, row: int, tick: int) -> Matrix:
        solid, columns = self._table[row], self._columns
        centre = solid[CENTRE : CENTRE + 3] + self._times[tick] * solid[VELOCITY : VELOCITY + 3]
        if f"solid{row}_x" not in columns:
            return pose_of(centre, solid[AXES : AXES + 9].reshape(3, 3))
        x, y, yaw = (columns[f"solid{row}_{part}"][tick] for part in ("x", "y", "yaw"))
        return pose_of_rpy([x, y, centre[2], 0.0, 0.0, yaw])

    def _stacked(self, *names: str) -> Matrix | None:
        return np.column_stack([self._columns[name] for name in names]) if names[0] in self._columns else None


def _lines(time: float, *paths: tuple[str, Matrix | None, Colour]) -> Any:
    """Each path's rows begin with x, y and z, or are x and y on the floor."""
    entities = []
    for name, rows, colour in paths:
        if rows is None:
            continue
        points = np.pad(rows, ((0, 0), (0, 1)))[np.isfinite(rows).all(axis=1), :3]
        steps = np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)) // _LINE_STEP
        lines = []
        if len(steps) and steps[-1]:
            kept = np.r_[0, 1 + np.flatnonzero(np.diff(steps[:-1], prepend=0)), len(steps)]
            lines = [messages.line(points[kept], colour)]
        entities.append(messages.entity(time, name, lines=lines))
    return fox.SceneUpdate(entities=entities)
