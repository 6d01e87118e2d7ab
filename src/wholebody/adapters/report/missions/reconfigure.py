"""The posture and the force capacity, before and after `reconfigure`."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wholebody.adapters.files.tables import structure
from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.stored_robot import description_of
from wholebody.adapters.report.figure import BLUE, GREY, INK, ORANGE, RED, draw, trace
from wholebody.adapters.report.page import Panel
from wholebody.application.missions.mission import Record
from wholebody.application.missions.reconfigure.metrics import reconfiguring
from wholebody.application.missions.reconfigure.settings import ReconfigureSettings
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import rotation_about
from wholebody.domain.robot.force_capacity import force_capacity
from wholebody.domain.robot.robot import Robot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHEN = (("before", ORANGE), ("after", BLUE))
_ARROW = 0.2  # of the arm's length
_FAN = np.linspace(-90, 90, 181)  # degrees from the force's direction
_BAR = 0.38


def panels(run: Run) -> Iterator[Panel]:
    robot = Robot(description_of(run.header))
    way = reconfiguring(Record(run.columns, run.phases), robot)
    if not len(way):
        return
    settings = structure(run.header["settings"]["reconfigure"], ReconfigureSettings, source="the recording")
    direction, ends = settings.unit_direction(way[0, 2]), way[[0, -1]]
    # The side view looks across the force; for an upright force, across the base.
    heading = math.atan2(direction[1], direction[0]) if direction[:2].any() else way[0, 2]
    yield _postures(robot, ends, direction, heading)
    if np.isfinite(robot.max_torque).any():
        yield _capacity(robot, ends, direction, heading)
    else:
        yield Panel("Force capacity", caption="The robot's URDF gives no joint a torque limit.")
    yield _progress(run)


def _postures(robot: Robot, ends: Matrix, direction: Vector, heading: float) -> Panel:
    view, footprint = rotation_about((0, 0, heading)), robot.description.base.footprint
    corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]]) * [footprint.length, footprint.width] / 2

    def paint(side: "Axes", above: "Axes") -> None:
        for q, (when, colour) in zip(ends, _WHEN, strict=True):
            arm = np.vstack([robot.joint_frames(q)[:, :3, 3], robot.tool_pose(q)[:3, 3]]) @ view
            outline = (corners + footprint.centre) @ rotation_about((0, 0, q[2]))[:2, :2].T + q[:2]
            x, y = (outline @ view[:2, :2]).T
            above.fill(x, y, color=colour, alpha=0.15)
            side.fill_between([x.min(), x.max()], 0, footprint.height, color=colour, alpha=0.15)
            for axes, up in ((side, 2), (above, 1)):
                axes.plot(arm[:, 0], arm[:, up], "o-", color=colour, linewidth=3, markersize=5, label=when)
        tip = arm[-1] + _ARROW * robot.length * direction @ view
        for axes, up, name in ((side, 2, "height"), (above, 1, "to the left")):
            axes.plot([arm[-1, 0], tip[0]], [arm[-1, up], tip[up]], color=RED, label="force")
            axes.annotate(
                "",
                (tip[0], tip[up]),
                (arm[-1, 0], arm[-1, up]),
                arrowprops={"arrowstyle": "-|>", "color": RED},
            )
            axes.set(xlabel="along (m)", ylabel=f"{name} (m)")
            axes.set_aspect("equal", adjustable="datalim")

    caption = "From the side and from above. The dots are the joints and the tool; the chassis is shaded."
    return draw("Posture before and after", paint, columns=2, height=3.8, caption=caption)


def _capacity(robot: Robot, ends: Matrix, direction: Vector, heading: float) -> Panel:
    upwards = np.cross(direction, [-math.sin(heading), math.cos(heading), 0.0])
    fan = np.outer(np.cos(np.radians(_FAN)), direction) + np.outer(np.sin(np.radians(_FAN)), upwards)
    places = np.arange(len(robot.joints))

    def paint(forces: "Axes", joints: "Axes") -> None:
        for side, q, (when, colour) in zip((-0.5, 0.5), ends, _WHEN, strict=True):
            force = force_capacity(robot, q, direction)
            label = f"{when}: {force:.0f} N" if math.isfinite(force) else f"{when}: no joint limits it"
            trace(
                forces, _FAN, np.array([force_capacity(robot, q, u) for u in fan]), color=colour, label=label
            )
            idle = robot.gravity_torques(q)
            pushing = (
                (force if math.isfinite(force) else 0) * direction @ robot.kinematics(q).arm_jacobian[:3]
            )
            at, percent = places + side * _BAR, 100 / robot.max_torque
            joints.bar(at, np.abs(idle + pushing) * percent, _BAR, color=colour)
            joints.plot(at, np.abs(idle) * percent, "x", color=INK, label="gravity alone")
        forces.axvline(0, color=GREY, linestyle="--")
        forces.set(xlabel="tilt of the force (°)", ylabel="force (N)", ylim=(0, None))
        joints.set_xticks(places, [str(place + 1) for place in places])
        joints.set(xlabel="joint", ylabel="torque (% of the limit)")

    caption = (
        "Left: the greatest force, with gravity and the torque limits, as it tilts up or down from the chosen "
        "direction. Right: each joint's torque at the greatest force in that direction."
    )
    return draw("Force capacity before and after", paint, columns=2, height=3.0, caption=caption)


def _progress(run: Run) -> Panel:
    def paint(strength: "Axes", margin: "Axes") -> None:
        for axes, name, label in (
            (strength, "directional_manipulability", "directional (1/m)"),
            (margin, "least_singular_value", "least σ (m)"),
        ):
            trace(axes, run.columns["t"], run.columns[name], color=BLUE)
            axes.set(ylabel=label, ylim=(0, None))
        margin.set_xlabel("time (s)")

    return draw("Directional manipulability and least singular value", paint, rows=2, height=3.2)
