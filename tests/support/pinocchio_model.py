"""A described robot as a Pinocchio model, against which the kinematics and dynamics are checked."""

from typing import Any

import numpy as np
import pinocchio as pin

from wholebody.domain.core.geometry import GRAVITY, matrix_of
from wholebody.domain.robot.description import Inertia, RobotDescription
from wholebody.domain.robot.inertia import nearest_possible

TOOL_FRAME = "tool point"


def build_model(description: RobotDescription) -> Any:
    """A planar joint for the base, then every joint of the chain, mimics included.

    The planar joint's velocity is the base-frame twist, so the model's velocities are `u`. Its
    configuration is (x, y, cos yaw, sin yaw); every other joint takes one number.
    """
    arm = description.arm
    model = pin.Model()
    model.gravity.linear = np.array([0.0, 0.0, -GRAVITY])
    parent = model.addJoint(0, pin.JointModelPlanar(), pin.SE3.Identity(), "base")
    model.appendBodyToJoint(parent, _body(description.base.inertia), pin.SE3.Identity())
    offset = matrix_of(arm.mount)
    for index, joint in enumerate(arm.joints):
        kind = (
            pin.JointModelRevoluteUnaligned if joint.kind == "revolute" else pin.JointModelPrismaticUnaligned
        )
        placement = pin.SE3(offset @ matrix_of(joint.origin))
        parent = model.addJoint(parent, kind(*joint.axis), placement, f"joint {index}")
        model.appendBodyToJoint(parent, _body(joint.inertia), pin.SE3.Identity())
        offset = np.eye(4)
    flange = matrix_of(arm.flange)
    model.appendBodyToJoint(parent, _body(arm.payload), pin.SE3(flange))
    tool = pin.SE3(flange @ matrix_of(arm.tool))
    model.addFrame(pin.Frame(TOOL_FRAME, parent, tool, pin.FrameType.OP_FRAME))
    return model


def configuration(robot, q):
    """`q` as Pinocchio takes it."""
    return np.r_[q[:2], np.cos(q[2]), np.sin(q[2]), robot.coupling @ q[3:] + robot.offsets]


def _body(inertia: Inertia) -> Any:
    moments, axes = nearest_possible(inertia)
    return pin.Inertia(inertia.mass, np.array(inertia.centre, dtype=float), axes * moments @ axes.T)
