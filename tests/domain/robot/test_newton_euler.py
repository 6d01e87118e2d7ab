"""Gravity and the equations of motion against Pinocchio's, on random chains."""

import numpy as np
import pinocchio as pin
import pytest
from attrs import evolve

from tests.support.pinocchio_model import TOOL_FRAME, build_model, configuration
from tests.support.random_robots import random_q, random_robot
from wholebody.domain.core.placement import Placement
from wholebody.domain.robot.description import Inertia
from wholebody.domain.robot.newton_euler import add_equations
from wholebody.domain.robot.robot import Robot

PAYLOAD = Inertia(mass=1.5, centre=(0.02, -0.03, 0.1), tensor=(0.03, 0.04, 0.05, 0.002, -0.003, 0.001))
FLANGE = Placement(position=(0.01, 0.02, 0.05), quaternion=(0.5, -0.5, 0.5, 0.5))


def loaded(seed, **changes):
    description = random_robot(seed, joints=3 + seed % 5, mimic=bool(seed % 2)).description
    return Robot(evolve(description, arm=evolve(description.arm, payload=PAYLOAD, flange=FLANGE, **changes)))


def gravity_of(description, robot, q):
    model = build_model(description)
    data = model.createData()
    slopes = pin.computeGeneralizedGravityDerivatives(model, data, configuration(robot, q))
    return np.array(data.g), slopes


def equations(robot, q, rates):
    size, kinematics = len(rates), robot.kinematics(q)
    found = np.zeros((size, size)), np.zeros(size), np.zeros((6, size)), np.zeros(6)
    add_equations(robot.masses, kinematics.frames, kinematics.chain_jacobian, np.eye(size), rates, *found)
    return found


@pytest.mark.parametrize("seed", range(10))
def test_the_equations_of_motion_are_pinocchios(seed):
    robot, random = loaded(seed), np.random.default_rng(seed)
    model, q = build_model(robot.description), random_q(robot, random)
    data, rates = model.createData(), random.uniform(-2, 2, model.nv)
    pin.computeAllTerms(model, data, configuration(robot, q), rates)
    tool = model.getFrameId(TOOL_FRAME)
    inertia, bias, jacobian, drift = equations(robot, q, rates)
    assert inertia == pytest.approx(np.triu(data.M) + np.triu(data.M, 1).T, abs=1e-9)
    assert bias == pytest.approx(data.nle, abs=1e-9)
    assert jacobian == pytest.approx(
        pin.getFrameJacobian(model, data, tool, pin.LOCAL_WORLD_ALIGNED), abs=1e-9
    )
    pin.forwardKinematics(model, data, configuration(robot, q), rates, np.zeros(model.nv))
    theirs = pin.getFrameClassicalAcceleration(model, data, tool, pin.LOCAL_WORLD_ALIGNED)
    assert drift == pytest.approx(theirs.vector, abs=1e-9)


@pytest.mark.parametrize("counterbalanced", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_gravity_and_its_slopes_are_pinocchios(seed, counterbalanced):
    robot = loaded(seed, counterbalanced=counterbalanced)
    borne, arm = robot.description, robot.description.arm
    if counterbalanced:
        weightless = tuple(evolve(joint, inertia=Inertia()) for joint in arm.joints)
        borne = evolve(borne, arm=evolve(arm, joints=weightless))
    q, coupling = random_q(robot, np.random.default_rng(seed)), robot.coupling
    torques, slopes = gravity_of(borne, robot, q)
    assert np.abs(torques).max() > 0.1
    assert robot.gravity_torques(q) == pytest.approx(torques[3:] @ coupling, abs=1e-9)
    assert robot.gravity_with_slopes(q)[1] == pytest.approx(coupling.T @ slopes[3:, 3:] @ coupling, abs=1e-9)
    assert equations(robot, q, np.zeros(len(torques)))[1] == pytest.approx(torques, abs=1e-9)
