"""Finds a base's type, its wheels' sizes and its frame, from the URDF's wheel joints."""

import math
import re
from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from wholebody.adapters.files.robot.joint_limits import stated_limits
from wholebody.adapters.files.robot.layout import Layout
from wholebody.adapters.files.robot.survey.arms import moving_path
from wholebody.adapters.files.robot.survey.geometry import has_geometry, points_of
from wholebody.adapters.files.robot.urdf import UrdfJoint
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import pose_of, rotation_about, wrap_angle
from wholebody.domain.robot.bases.omni import drives_every_way
from wholebody.domain.robot.description import ON_BASE, Wheel

_WHEEL = re.compile(r"wheel|tyre|tire", re.IGNORECASE)
_IDLE = re.compile(r"cast[eo]r|passive|roller|idler|support", re.IGNORECASE)
# Wheels, simulator plug-ins and products that move sideways.
_SIDEWAYS = re.compile(r"mecanum|swedish|omni|(?<!cont)roller|planar_?move|force_based_move|ridgeback|kairos")
_SKIDS = re.compile(r"skid|diff_?drive")
_LEVEL, _UPRIGHT, _PARALLEL = 0.3, 0.9, 0.98  # cosines
_LEAST_RADIUS, _GUESSED_RADIUS = 0.025, 0.05  # m
_NEAR = 0.008  # m: a smaller offset of the base frame is rounding, or a tyre's give
_FASTEST_RIM = 10.0  # m/s: a greater limit is no real one


@frozen(eq=False, kw_only=True)
class Axle:
    """One wheel: its `centre` and unit `axis`, its `radius` if its shape is known, and the joint that swivels it."""

    joint: UrdfJoint
    centre: Vector
    axis: Vector
    radius: float | None
    swivel: UrdfJoint | None


@frozen(eq=False, kw_only=True)
class RunningGear:
    """What the wheels show. `frame` is the base frame's pose in the layout's, and `keys` are those of [base].

    `types` are the types that such wheels allow, the likeliest first, and `evidence` says what was seen.
    """

    types: tuple[str, ...]
    evidence: str
    frame: Matrix
    keys: dict[str, float]
    wheels: tuple[Wheel, ...]
    radius_is_known: bool
    links: frozenset[str]


def running_gear(layout: Layout, *, ahead: Vector) -> RunningGear | None:
    """None without two wheels. Where the axles lie along x, the base faces the side of the point `ahead`."""
    every = _axles(layout)
    plain = [axle for axle in every if axle.swivel is None and not _is_idle(axle.joint)]
    swivelled = [axle for axle in every if axle.swivel is not None]
    axles = plain if len(plain) > 1 else [a for a in swivelled if not _is_idle(a.joint)] or swivelled or every
    if len(axles) < 2:
        return None
    swivels = list(dict.fromkeys(axle.swivel for axle in axles if axle.swivel is not None))
    places = np.array([layout.poses[joint.child][:3, 3] for joint in swivels] or [a.centre for a in axles])
    parallel = not swivels and all(abs(axle.axis @ axles[0].axis) > _PARALLEL for axle in axles)
    centre = places.mean(axis=0) * (1, 1, 0)
    yaw = _heading(axles[0].axis, ahead - centre) if parallel else 0.0
    known = [axle.radius for axle in axles if axle.radius]
    height = float(np.median([axle.centre[2] for axle in axles]))
    radius = float(np.median(known)) if known else height if height > _LEAST_RADIUS else _GUESSED_RADIUS
    centre[2] = height - radius
    frame = pose_of(np.where(np.abs(centre) < _NEAR, 0.0, centre), rotation_about((0, 0, yaw)))
    spots = (places - frame[:3, 3]) @ frame[:3, :2]
    wheelbase, track = np.ptp(spots, axis=0).tolist()
    keys = {"wheel_radius": radius, "track": track, "wheelbase": wheelbase}
    if (speed := min(stated_limits(axle.joint).max_speed for axle in axles)) * radius < _FASTEST_RIM:
        keys["max_wheel_speed"] = speed
    wheels = () if swivels else tuple(map(_omniwheel, spots, [axle.axis @ frame[:3, :3] for axle in axles]))
    types, evidence = _types(layout, axles, swivels, wheels, parallel=parallel, in_line=wheelbase < radius)
    if types[0] == "differential" and any(
        not _is_idle(a.joint) and not _is_idle(a.swivel) for a in swivelled
    ):
        evidence += ". Others seem to steer: a car-like base, which cannot turn on the spot, is not supported"
    if types[0] == "swerve":
        steering = stated_limits(swivels[0])
        keys["steering_range"] = max(math.pi / 2, min(steering.upper, -steering.lower, math.pi))
        keys |= {"steering_rate": steering.max_speed} if math.isfinite(steering.max_speed) else {}
    turning = {axle.joint for axle in every} | {axle.swivel for axle in every}
    return RunningGear(
        types=types, evidence=evidence, frame=frame, keys=keys, wheels=wheels, radius_is_known=bool(known),
        links=frozenset(link for link in layout.carriers if turning & set(layout.urdf.ancestry(link))),
    )  # fmt: skip


def _types(
    layout: Layout,
    axles: Sequence[Axle],
    swivels: Sequence[UrdfJoint],
    wheels: Sequence[Wheel],
    *,
    parallel: bool,
    in_line: bool,
) -> tuple[tuple[str, ...], str]:
    words, count = layout.urdf.words, len(axles)
    if len(swivels) == 4:
        # Simulation models of mecanum wheels often hang each on a free caster.
        if count == 4 and all(map(_is_idle, swivels)):
            return (
                "mecanum",
                "swerve",
            ), "four driven wheels on casters, as models of mecanum wheels often are"
        return ("swerve", "mecanum"), "four steered wheel units"
    if len(swivels) == 1:
        return ("planar", "differential"), "the wheels turn under the body, which can so move any way"
    if swivels or all(_is_idle(axle.joint) for axle in axles):
        return ("planar",), f"{count} steered wheels, which the base's own driver must manage"
    if parallel and in_line:
        return ("differential",), "two driven wheels on one axle"
    if parallel and count == 4 and _SIDEWAYS.search(words) and not _SKIDS.search(words):
        return ("mecanum", "skid-steer"), "four parallel wheels, and names that speak of moving sideways"
    if parallel:
        return ("skid-steer", "mecanum"), f"{count} parallel wheels, and no sign of rollers on them"
    if drives_every_way(wheels):
        return ("omni",), f"{count} wheels at angles to each other"
    return ("planar",), f"{count} wheels in no known layout"


def _is_idle(joint: UrdfJoint | None) -> bool:
    return joint is not None and bool(_IDLE.search(f"{joint.name} {joint.child}"))


def _heading(axis: Vector, ahead: Vector) -> float:
    """The direction of rolling: the one nearer to x, or else to `ahead`."""
    forward = np.array([axis[1], -axis[0]])
    forward *= math.copysign(1, forward[0] if abs(forward[0]) > _LEVEL else forward @ ahead[:2])
    yaw = math.atan2(forward[1], forward[0])
    return yaw if abs(yaw) > 0.01 else 0.0


def _omniwheel(spot: Vector, axis: Vector) -> Wheel:
    """A positive turn about `axis` rolls the wheel along axis × z."""
    return Wheel(position=(float(spot[0]), float(spot[1])), heading=wrap_angle(math.atan2(-axis[0], axis[1])))


def _axles(layout: Layout) -> list[Axle]:
    """Level joints named for wheels; else endless ones at the ends of the tree; else fixed links so named."""
    urdf = layout.urdf
    links = [link for link in urdf.links if layout.carriers.get(link) == ON_BASE]  # In the file's order.
    paths = {link: moving_path(urdf, link) for link in links}
    turning = [
        path[-1]
        for link, path in paths.items()
        if path and path[-1].child == link and path[-1].kind != "prismatic" and path[-1].axis.any()
        if abs(_axis(layout, path[-1])[2]) < _LEVEL
    ]
    carried = {joint: [link for link in links if paths[link][-1:] == [joint]] for joint in turning}
    endless = [
        joint
        for joint in turning
        if stated_limits(joint).upper - stated_limits(joint).lower > math.tau - 0.01
    ]
    unranged = [joint for joint in turning if stated_limits(joint).upper == stated_limits(joint).lower]
    joints = [j for j in endless + unranged if _WHEEL.search(" ".join([j.name, *carried[j]]))]
    joints = joints or [joint for joint in endless if len(paths[joint.child]) == 1]
    joints = [joint for joint in joints if not set(paths[joint.child][:-1]) & set(joints)]
    if not joints:
        fixed = (urdf.joints[link] for link in links if _WHEEL.search(link) and link in urdf.joints)
        joints = [
            evolve(joint, axis=layout.poses[joint.child][1, :3])
            for joint in fixed
            if joint.kind == "fixed" and not _WHEEL.search(joint.parent)
        ]
    axles = []
    for joint in joints:
        centre, axis, radius = layout.poses[joint.child][:3, 3], _axis(layout, joint), None
        shapes = [
            points_of(layout, [link])
            for link in carried.get(joint, [joint.child])
            if has_geometry(layout, link)
        ]
        if shapes and all(map(len, shapes)):
            offsets = np.concatenate(shapes) - centre
            along = offsets @ axis
            centre = centre + axis * (along.min() + along.max()) / 2
            # The lowest point, since the corners of a polygon stand out from its circle.
            radius = float(np.ptp(offsets[:, 2])) / 2
        upright = [above for above in paths[joint.child] if abs(_axis(layout, above)[2]) > _UPRIGHT]
        swivel = next((above for above in upright[::-1] if above.kind != "prismatic"), None)
        axles.append(Axle(joint=joint, centre=centre, axis=axis, radius=radius, swivel=swivel))
    return axles


def _axis(layout: Layout, joint: UrdfJoint) -> Vector:
    return layout.poses[joint.child][:3, :3] @ joint.axis / (float(np.linalg.norm(joint.axis)) or 1.0)
