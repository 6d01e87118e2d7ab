"""Our kinematics and gravity against the vendors' descriptions, as Pinocchio's own URDF reader sees them."""

import numpy as np
import pinocchio as pin
import pytest
from scipy.spatial.transform import Rotation

from tests.support.vendor_robots import VENDOR_ROBOTS, vendor_robot
from wholebody import load_robot
from wholebody.domain.core.geometry import matrix_of

ARMS = {"ridgeback-ur10": "ur10", "kairos-ur5e": "ur5e", "vogui-ur10e": "ur10e", "mecanum-gen3": "gen3"}


@pytest.mark.parametrize("name", ARMS)
def test_built_in_arms_match_the_reference(name, shared):
    robot = load_robot(name)
    arm, count = robot.description.arm, len(robot.joints)
    rows = np.loadtxt(shared / f"robots/reference/fk_reference_{ARMS[name]}.csv", delimiter=",", skiprows=1)
    for joints, position, quaternion, gravity in (np.split(row, count + np.array([0, 3, 7])) for row in rows):
        q = np.r_[0, 0, 0, joints]
        flange = np.linalg.inv(matrix_of(arm.mount)) @ robot.tool_pose(q) @ np.linalg.inv(matrix_of(arm.tool))
        assert flange[:3, 3] == pytest.approx(position, abs=1e-7)
        assert (
            Rotation.from_matrix(flange[:3, :3]) * Rotation.from_quat(quaternion).inv()
        ).magnitude() < 1e-7
        assert robot.gravity_torques(q) == pytest.approx(gravity, abs=1e-6)


@pytest.mark.parametrize("name", VENDOR_ROBOTS)
def test_a_vendors_urdf_gives_pinocchios_pose_and_gravity(name, shared, tmp_path):
    robot, tool = load_robot(vendor_robot(name, shared, tmp_path)), VENDOR_ROBOTS[name][0]
    model = pin.buildModelFromUrdf(str(shared / f"robots/urdf/{name}.urdf"))
    data, columns = model.createData(), [model.joints[model.getJointId(n)].idx_v for n in robot.joint_names]
    for q in robot.random_postures(5):
        motion = np.zeros(model.nv)
        motion[columns] = q[3:]
        configuration = pin.integrate(model, pin.neutral(model), motion)
        pin.framesForwardKinematics(model, data, configuration)
        assert robot.tool_pose(q) == pytest.approx(data.oMf[model.getFrameId(tool)].homogeneous, abs=1e-9)
        gravity = pin.computeGeneralizedGravity(model, data, configuration)[columns]
        # We hold the HSR's mimic fingers at their offsets, and Pinocchio holds them at zero.
        assert robot.gravity_torques(q) == pytest.approx(gravity, abs=0.01 if name == "hsr" else 1e-6)
