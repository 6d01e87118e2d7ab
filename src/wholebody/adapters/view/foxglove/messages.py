"""Poses, shapes and scans as Foxglove's messages. Times are in s from the run's first tick."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wholebody.adapters.system.extras import require
from wholebody.adapters.view.style import Colour
from wholebody.domain.core.arrays import Matrix, Stack, Vector
from wholebody.domain.core.geometry import pose_of, quaternion_of, rotation_onto
from wholebody.domain.sensing.samples import ScanSample
from wholebody.domain.world.columns import AXES, BOX, CENTRE, CYLINDER, HALF, KIND

fox: Any = require("foxglove.messages", extra="foxglove")

WORLD = "world"
_LINE_WIDTH = 3.0  # pixels
_SHAFT, _HEAD, _HEAD_LENGTH = 0.016, 0.05, 0.05  # m
_HERE = np.eye(4)


def nanoseconds(time: float) -> int:
    return round(time * 1e9)


def stamp(time: float) -> Any:
    return fox.Timestamp(*divmod(nanoseconds(time), 10**9))


def pose(matrix: Matrix) -> Any:
    return fox.Pose(position=_vector(matrix[:3, 3]), orientation=_quaternion(matrix))


def transforms(time: float, frames: Sequence[tuple[str, str, Matrix]]) -> Any:
    """Each frame is its parent's name, its own, and its pose in the parent."""
    at = stamp(time)
    return fox.FrameTransforms(
        transforms=[
            fox.FrameTransform(
                timestamp=at, parent_frame_id=parent, child_frame_id=child, translation=_vector(matrix[:3, 3]),
                rotation=_quaternion(matrix),
            )
            for parent, child, matrix in frames
        ]
    )  # fmt: skip


def entity(time: float, name: str, *, frame: str = WORLD, **primitives: Any) -> Any:
    """It moves with its frame, and lasts until another of its name replaces it."""
    return fox.SceneEntity(timestamp=stamp(time), frame_id=frame, id=name, frame_locked=True, **primitives)


def solids(table: Matrix, colour: Colour, *, opacity: float = 1.0) -> dict[str, Any]:
    """An entity's primitives for the rows of a table of solids."""
    found: dict[str, list[Any]] = {"cubes": [], "cylinders": [], "spheres": []}
    paint = _colour(colour, opacity)
    for row in table:
        placed = pose(pose_of(row[CENTRE : CENTRE + 3], row[AXES : AXES + 9].reshape(3, 3)))
        shape = {"pose": placed, "size": _vector(2 * row[HALF : HALF + 3]), "color": paint}
        if row[KIND] == BOX:
            found["cubes"].append(fox.CubePrimitive(**shape))
        elif row[KIND] == CYLINDER:
            found["cylinders"].append(fox.CylinderPrimitive(**shape, bottom_scale=1.0, top_scale=1.0))
        else:
            found["spheres"].append(fox.SpherePrimitive(**shape))
    return found


def triangles(surfaces: Sequence[Stack], colour: Colour) -> Any:
    """Without indices: a viewer smooths the shading across corners that are shared."""
    points = _points(np.concatenate(surfaces).reshape(-1, 3))
    return fox.TriangleListPrimitive(pose=pose(_HERE), points=points, color=_colour(colour))


def line(points: Matrix, colour: Colour) -> Any:
    return fox.LinePrimitive(
        type=fox.LinePrimitiveLineType.LineStrip, pose=pose(_HERE), thickness=_LINE_WIDTH, scale_invariant=True,
        points=_points(points), color=_colour(colour),
    )  # fmt: skip


def arrow(start: Vector, along: Vector, colour: Colour) -> Any:
    length = float(np.linalg.norm(along))
    # An arrow points along its own x.
    rotation, head = np.roll(rotation_onto(along / length), 1, axis=1), min(_HEAD_LENGTH, length / 2)
    return fox.ArrowPrimitive(
        pose=pose(pose_of(start, rotation)), shaft_length=length - head, shaft_diameter=_SHAFT, head_length=head,
        head_diameter=_HEAD, color=_colour(colour),
    )  # fmt: skip


def laser_scan(time: float, frame: str, scan: ScanSample) -> Any:
    return fox.LaserScan(
        timestamp=stamp(time), frame_id=frame, pose=pose(_HERE), start_angle=scan.first_angle,
        end_angle=scan.first_angle + scan.angle_step * (len(scan.ranges) - 1), ranges=scan.ranges.tolist(),
    )  # fmt: skip


def cloud(time: float, points: Matrix) -> Any:
    """`points` are k × 3, in the world."""
    kind = fox.PackedElementFieldNumericType.Float32
    return fox.PointCloud(
        timestamp=stamp(time), frame_id=WORLD, pose=pose(_HERE), point_stride=12, data=points.astype("<f4").tobytes(),
        fields=[fox.PackedElementField(name=name, offset=4 * k, type=kind) for k, name in enumerate("xyz")],
    )  # fmt: skip


def _vector(values: Vector) -> Any:
    x, y, z = values.tolist()
    return fox.Vector3(x=x, y=y, z=z)


def _quaternion(matrix: Matrix) -> Any:
    x, y, z, w = quaternion_of(matrix)
    return fox.Quaternion(x=x, y=y, z=z, w=w)


def _points(points: Matrix) -> list[Any]:
    return [fox.Point3(x=x, y=y, z=z) for x, y, z in points.tolist()]


def _colour(colour: Colour, opacity: float = 1.0) -> Any:
    red, green, blue = (part / 255 for part in colour)
    return fox.Color(r=red, g=green, b=blue, a=opacity)
