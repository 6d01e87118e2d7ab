"""Drafts a robot file's [base] and lasers, and places the arm on that base."""

import math

import numpy as np
from attrs import evolve

from wholebody.adapters.files.robot.layout import Layout, lay_out
from wholebody.adapters.files.robot.survey.chassis import find_footprint, find_lasers
from wholebody.adapters.files.robot.survey.lines import Lines, footprint_table
from wholebody.adapters.files.robot.survey.wheels import RunningGear, running_gear
from wholebody.adapters.files.robot.urdf import Urdf, UrdfJoint
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.geometry import inverse_of
from wholebody.domain.robot.bases.catalog import BASES
from wholebody.domain.robot.bases.omni import drives_every_way
from wholebody.domain.robot.bases.skid_steer import USUAL_TRACK_FACTOR
from wholebody.domain.robot.description import Footprint

# A chassis that suits an arm, as the built-in robots' do: its length and height over the arm's length.
_LENGTH_SHARE, _HEIGHT_SHARE = 0.55, 0.3
_WIDTH_SHARE, _WHEEL_SHARE = 0.85, 0.13  # of the chassis' length
_LEAST_LENGTH = 0.25  # m
_USUAL_SPEED = 1.0  # m/s
_WHEEL_SPEED_SHARE = 0.9  # left for driving straight, so that the base can still steer


def chassis_for(arm_length: float) -> Footprint:
    length = round(max(_LENGTH_SHARE * arm_length, _LEAST_LENGTH), 2)
    height = round(_HEIGHT_SHARE * length / _LENGTH_SHARE, 2)
    return Footprint(length=length, width=round(_WIDTH_SHARE * length, 2), height=height)


def stand(urdf: Urdf, root: str, chain: list[UrdfJoint]) -> tuple[Layout, RunningGear | None]:
    """The layout in the base frame that the wheels show, or without wheels in the frame of the tree's top."""
    top = lay_out(urdf, root=urdf.top_of(root), mount=np.eye(4))
    layout = lay_out(urdf, root=root, mount=top.poses[root], chain=chain)
    gear = running_gear(layout, ahead=top.poses[chain[-1].child if chain else root][:3, 3])
    if gear is None:
        return layout, None
    return lay_out(urdf, root=root, mount=inverse_of(gear.frame) @ top.poses[root], chain=chain), gear


def survey_footprint(
    layout: Layout, gear: RunningGear | None, first: UrdfJoint | None
) -> tuple[Footprint | None, bool]:
    """The footprint, which ends under the arm's `first` joint, and whether it was measured."""
    radius, ceiling = gear.keys["wheel_radius"] if gear else 0.0, math.inf
    if first is not None:
        foot: Matrix = layout.poses[first.parent]
        joint_height = float((foot @ first.origin)[2, 3])
        # The link under the first joint is the arm's own foot, unless it is the chassis itself.
        ceiling = float(foot[2, 3]) if 2 * radius < foot[2, 3] < joint_height else joint_height
        ceiling = max(ceiling, 2 * radius)
    footprint, measured = find_footprint(
        layout, wheel_links=gear.links if gear else (), wheel_radius=radius, ceiling=min(ceiling, 2.0)
    )
    if footprint is not None and first is None and not measured:
        footprint = evolve(footprint, height=round(4 * radius, 2))
    return footprint, measured


def draft_base(
    lines: Lines, gear: RunningGear | None, footprint: Footprint, *, kind: str, why: str, measured: bool
) -> None:
    """`why` is the remark on the type, which is a guess unless it is empty or the wheels allow no other."""
    lines.add("base.type", kind, why, guess=bool(why) and (gear is None or len(gear.types) > 1))
    keys, radius = gear.keys if gear else {}, round(_WHEEL_SHARE * footprint.length, 3)
    assumed = {
        "wheel_radius": radius,
        "track": footprint.width - radius,
        "wheelbase": footprint.length - 2 * radius,
    }
    for key in BASES[kind].required_keys:
        if key == "wheels":
            _draft_omniwheels(lines, gear, min(footprint.length, footprint.width) / 2 - radius)
        elif gear is None or keys[key] < 1e-3:
            lines.add(f"base.{key}", assumed[key], "from the footprint's size.", guess=True)
        elif key == "wheel_radius" and not gear.radius_is_known:
            remark = (
                "the wheels' shape is missing, so this is the axle's height over the root, or a placeholder "
                "if the root is not on the floor. Measure it: the base's speed and arm.mount's height go by it."
            )
            lines.add(f"base.{key}", keys[key], remark, guess=True)
        else:
            lines.add(f"base.{key}", keys[key])
    if kind == "skid-steer":
        remark = "a skidding base turns as if its track were this much wider. Time ten turns on the spot to find it."
        lines.add("base.track_factor", USUAL_TRACK_FACTOR, remark, guess=True)
    for key in ("max_wheel_speed",) * (kind != "planar") + ("steering_range", "steering_rate") * (
        kind == "swerve"
    ):
        if key in keys:
            lines.add(f"base.{key}", keys[key])
    rim_speed = keys.get("max_wheel_speed", math.inf) * keys.get("wheel_radius", 1.0)
    speed = round(min(_USUAL_SPEED, _WHEEL_SPEED_SHARE * rim_speed), 2)
    remark = (
        "a URDF holds no limits of the base. Set max_acceleration, max_yaw_rate and max_yaw_acceleration too."
    )
    lines.add("base.max_speed", speed, remark, guess=True)
    remark = (
        "The prism around the chassis' geometry."
        if measured
        else "the chassis' geometry is missing. Measure it."
    )
    lines.add("base.footprint", footprint_table(footprint), remark, guess=not measured)


def draft_lasers(lines: Lines, layout: Layout) -> None:
    for link, laser in find_lasers(layout).items():
        lines.add_laser(laser, f"the link '{link}' is named like a planar scanner.")


def _draft_omniwheels(lines: Lines, gear: RunningGear | None, distance: float) -> None:
    if gear is not None and drives_every_way(gear.wheels):
        wheels = [{"position": wheel.position, "heading": wheel.heading} for wheel in gear.wheels]
        lines.add(
            "base.wheels",
            wheels,
            "Each heading is where a positive turn of the URDF's joint rolls that wheel.",
        )
        return
    wheels = [
        {"position": (distance * math.cos(angle), distance * math.sin(angle)), "heading": angle + math.pi / 2}
        for angle in np.radians([60, -60, -180]).tolist()
    ]
    lines.add("base.wheels", wheels, "three wheels at 120°.", guess=True)
