"""Finds a posture to work from: dexterous, clear of the robot itself, with the tool out beyond the chassis."""

import math

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.kinematics import RANK_TOLERANCE
from wholebody.domain.robot.robot import Robot

_DRAWS, _STARTS, _ITERATIONS = 300, 4, 40
_WIDEST = 0.85  # share of a joint's half range
# What is wanted, in arm lengths: the tool beyond the footprint, above the floor, and above the shoulder.
_OVERHANG, _HEIGHT, _RISE = 0.25, 0.35, 0.15
_LEAST_OVERHANG, _MOST_OVERHANG = 0.15, 0.35  # m
_GAP = 0.045  # m between any two shapes
_LOAD = 0.5  # share of a joint's torque that gravity may take
# Weights of the squared shortfalls, against logarithms of the singular values and of the joints' room.
_AIM_COST, _PLACE_COST, _ASIDE_COST, _GAP_COST, _LOAD_COST = 30.0, 150.0, 30.0, 1500.0, 60.0
_LEAST_VALUE_WEIGHT, _ROOM_WEIGHT, _ELBOW_UP_WEIGHT = 3.0, 1.0, 2.0
_SOFTEST = 0.02  # added to each singular value, so that a singular posture has a slope


def working_posture(robot: Robot, *, heading: float = 0.0) -> Vector:
    """A configuration with the base at the origin, and the tool level and pointing along `heading`, if it can.

    The search is seeded: a robot always gets the same posture.
    """
    from scipy.optimize import minimize  # Imported on use: it takes a third of a second.

    lower, upper = robot.finite_ranges()
    endless = robot.revolute & (upper - lower > math.tau - 1e-6)
    middle, half = (lower + upper) / 2, (upper - lower) / 2
    half = np.where(
        endless, np.where(np.isinf(robot.upper), 1.5 * math.pi, np.minimum(half, 1.5 * math.pi)), half
    )
    length, footprint = robot.length or 1.0, robot.description.base.footprint
    facing = np.array([math.cos(heading), math.sin(heading), 0.0])
    aside = np.array([-facing[1], facing[0]])
    edge = facing[:2] @ footprint.centre + np.abs(facing[:2]) @ (footprint.length, footprint.width) / 2
    front = edge + min(max(_OVERHANG * length, _LEAST_OVERHANG), _MOST_OVERHANG)
    shoulder = np.argmax([joint.kind == "revolute" for joint in robot.description.arm.joints])
    level = robot.joint_frames(np.concatenate([np.zeros(3), middle]))[shoulder, 2, 3]
    level = max(level + _RISE * length, _HEIGHT * length)
    capsules = robot.capsules if robot.description.has_shapes else None
    scale = np.outer([1 / length] * 3 + [1.0] * 3, np.where(robot.revolute, 1.0, length))
    rank = max(
        np.linalg.matrix_rank(robot.kinematics(q).arm_jacobian, tol=RANK_TOLERANCE)
        for q in robot.random_postures(3)
    )

    def cost(shares: Vector) -> float:
        q = np.concatenate([np.zeros(3), middle + shares * half])
        kinematics = robot.kinematics(q)
        frames = kinematics.frames[1:-1]
        place, axis = kinematics.tool[:3, 3], kinematics.tool[:3, 2]
        values = np.linalg.svd(kinematics.arm_jacobian * scale, compute_uv=False)[:rank]
        if capsules is not None:
            gaps = capsules.gaps(kinematics)[0]
        else:
            gaps = frames[1:, 2, 3] - min(footprint.height, frames[0, 2, 3])
        loads = np.abs(robot.gravity_torques(q)) / robot.max_torque
        shortfall = np.maximum([front - facing @ place, _HEIGHT * length - place[2]], 0) / length
        return float(
            _AIM_COST * np.square(axis - facing).sum()
            + _PLACE_COST * np.square(shortfall).sum()
            + _ASIDE_COST * (aside @ place[:2] / length) ** 2
            + _GAP_COST * np.square(np.maximum(_GAP - gaps, 0)).sum()
            + _LOAD_COST * np.square(np.maximum(loads - _LOAD, 0)).sum()
            - np.log(values + _SOFTEST).sum()
            - _LEAST_VALUE_WEIGHT * math.log(values[-1] + _SOFTEST)
            - _ROOM_WEIGHT * np.log1p(-(shares**2)).sum()
            - _ELBOW_UP_WEIGHT * frames[:, 2, 3].mean() / length
            + _ASIDE_COST * ((place[2] - level) / length) ** 2
        )

    draws = np.random.default_rng(0).uniform(-_WIDEST, _WIDEST, (_DRAWS, len(middle)))
    bounds, options = [(-_WIDEST, _WIDEST)] * len(middle), {"maxiter": _ITERATIONS, "ftol": 1e-5}
    results = [
        minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options)
        for start in sorted(draws, key=cost)[:_STARTS]
    ]
    return np.concatenate([np.zeros(3), middle + min(results, key=lambda result: result.fun).x * half])
