import numpy as np
import pinocchio as pin
import pytest

from tests.support.pinocchio_model import TOOL_FRAME, build_model, configuration
from tests.support.random_robots import random_robot
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.robot.conditioning import ConditioningGauge


@pytest.mark.parametrize("seed", range(12))
def test_frames_and_jacobian_match_pinocchio(seed):
    random = np.random.default_rng(seed)
    robot = random_robot(seed, mimic=seed % 3 == 0, joints=3 + seed % 6)
    q, model = random.uniform(-3, 3, robot.size), build_model(robot.description)
    data = model.createData()
    tool, kinematics = model.getFrameId(TOOL_FRAME), robot.kinematics(q)
    pin.framesForwardKinematics(model, data, configuration(robot, q))
    frames = [placement.homogeneous for placement in (*list(data.oMi)[1:], data.oMf[tool])]
    assert kinematics.frames == pytest.approx(np.array(frames), abs=1e-12)
    jacobian = pin.computeFrameJacobian(model, data, configuration(robot, q), tool, pin.LOCAL_WORLD_ALIGNED)
    assert kinematics.chain_jacobian == pytest.approx(jacobian, abs=1e-12)
    gauge = ConditioningGauge(robot)
    for axes in (FULL_POSE, POSITION_ONLY, ToolFreedom(free_axis="z").axes(kinematics.tool)):
        by_svd = gauge.measure(kinematics, axes).manipulability
        assert gauge.manipulability(kinematics, axes) == pytest.approx(by_svd, rel=1e-6, abs=1e-8)
