"""Whole-body inverse kinematics, which spends the robot's redundancy on getting clear of things."""

import math
from typing import NamedTuple

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.laws.tool_freedom import swing
from wholebody.domain.planning.routes.body import Body
from wholebody.domain.planning.routes.free_radius import free_radius
from wholebody.domain.planning.routes.survey import EVERYTHING, SHAPE, SHORTFALL, SLACK, SOLID, Survey
from wholebody.domain.robot.chain import INPUT, MULTIPLIER, SLIDES, place_chain
from wholebody.domain.world.solids import Solids

#: For `Aim.free`, beside the column of the tool's one free axis: no rotation is free, every one is, or the tool may
#: go anywhere.
NO_TURN, ANY_TURN, ANY_POSE = -1, 3, 4
_EXACT = 1e-7  # m or rad
# An arm with few joints reaches a pose that was typed with three decimals only this well.
_NEAR = 5e-4  # m or rad
_MOST_STEPS = 30
# A push moves no input by more than this many times the greatest shortfall.
_REACH = 4.0
_LEAST_GAIN = 0.001  # m of slack from a push
_LONGEST_STEP, _LONGEST_PUSH = 0.6, 0.25  # m or rad


class Aim(NamedTuple):
    """The tool's `pose`. Each input stays between `lower` and `upper`, and is as willing to move as its `mobility`."""

    pose: Matrix
    free: int
    lower: Vector
    upper: Vector
    mobility: Vector


@kernel
def settle(
    body: Body, solids: Solids, survey: Survey, aim: Aim, seeds: MatrixOut, wanted: float, pushes: int
) -> Matrix:
    """Move each seed onto the aim, and then along the aim, up to `pushes` times, towards the `wanted` slack.

    Returns a row for each: its least slack up to `wanted`, or NaN if it missed the aim, and whose that is.
    """
    size = seeds.shape[1]
    results, q, still = np.empty((len(seeds), 3)), np.empty(size), np.zeros(size)
    rows, mobility, step = np.zeros((6, size)), np.empty(size), np.empty(size)
    for seed in range(len(seeds)):
        results[seed, 0], boldness = math.nan, 1.0
        for i in range(size):
            q[i] = seeds[seed, i]
        for _ in range(pushes + 1):
            if not _converge(body, aim, q, rows, mobility):
                break
            free_radius(body, solids, survey, q, still, 0.0, wanted, EVERYTHING)
            found = survey.found
            gain = found[SLACK] - results[seed, 0]
            if not gain <= 0:
                results[seed, 0], results[seed, 1], results[seed, 2] = (
                    found[SLACK],
                    found[SOLID],
                    found[SHAPE],
                )
                for i in range(size):
                    seeds[seed, i] = q[i]
            if found[SLACK] > 0.8 * wanted or (results[seed, 0] > 0 and abs(gain) < _LEAST_GAIN):
                break
            # Between two walls the pushes overshoot.
            boldness *= 0.3 if gain < 0 else 1.0
            # A Gauss-Newton step on the shortfalls, in the aim's null space.
            for i in range(size):
                step[i] = mobility[i] * survey.push[i]
            _correct(rows, mobility, np.zeros(6), _EXACT, step)
            slope = 0.0
            for i in range(size):
                slope += step[i] * survey.push[i]
            if slope < _EXACT * found[SHORTFALL]:
                break
            _move(
                aim,
                q,
                step,
                found[SHORTFALL] / slope,
                boldness * min(_LONGEST_PUSH, _REACH * (wanted - found[SLACK])),
                mobility,
            )
    return results


@kernel
def _converge(body: Body, aim: Aim, q: VectorOut, rows: MatrixOut, mobility: VectorOut) -> bool:
    """Levenberg-Marquardt, damped by the error as Sugihara does. A joint that meets its bound is then nearly fixed."""
    step, size = np.empty(len(q)), math.inf
    for i in range(len(q)):
        mobility[i] = aim.mobility[i]
    if aim.free == ANY_POSE:
        return True
    for count in range(_MOST_STEPS):
        place_chain(body.origins, body.joints, q, body.frames)
        error, last, size = _linearise(body.frames, body.joints, aim, rows), size, 0.0
        for i in range(6):
            size += error[i] ** 2
        size = math.sqrt(size)
        if size < _EXACT or count == _MOST_STEPS - 1 or (count > 8 and size > 0.97 * last):
            break
        for i in range(len(q)):
            step[i] = 0.0
        _correct(rows, mobility, error, 0.02 * size * size + _EXACT, step)
        _move(aim, q, step, 1.0, _LONGEST_STEP, mobility)
    return size < _NEAR


@kernel
def _linearise(frames: Stack, joints: Matrix, aim: Aim, rows: MatrixOut) -> Vector:
    """The tool's error. `rows` gets its Jacobian over u. Free rotations are left out of both."""
    tool = frames[len(frames) - 1]
    error = swing(aim.pose, tool, aim.free) if NO_TURN < aim.free < ANY_TURN else pose_error(aim.pose, tool)
    for i in range(6):
        for column in range(rows.shape[1]):
            rows[i, column] = frames[0, i, column] if i < 2 and column < 2 else 0.0
    for frame in range(len(frames) - 1):
        column = int(joints[frame - 1, INPUT]) if frame else 2
        scale, spin = joints[frame - 1, MULTIPLIER] if frame else 1.0, 0.0
        if NO_TURN < aim.free < ANY_TURN:
            for i in range(3):
                spin += frames[frame, i, 2] * tool[i, aim.free]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            if frame and joints[frame - 1, SLIDES]:
                rows[i, column] += scale * frames[frame, i, 2]
                continue
            rows[i, column] += scale * (
                frames[frame, j, 2] * (tool[k, 3] - frames[frame, k, 3])
                - frames[frame, k, 2] * (tool[j, 3] - frames[frame, j, 3])
            )
            if aim.free != ANY_TURN:
                rows[3 + i, column] += scale * (frames[frame, i, 2] - spin * tool[i, aim.free])
    if aim.free == ANY_TURN:
        error[3] = error[4] = error[5] = 0.0
    return error


@kernel
def _correct(rows: Matrix, mobility: Vector, error: Vector, damping: float, step: VectorOut) -> None:
    """step += M Jᵀ (J M Jᵀ + damping I)⁻¹ (error − J step), by Gauss-Jordan elimination."""
    system = np.zeros((6, 7))
    for i in range(6):
        system[i, i], system[i, 6] = damping, error[i]
        for k in range(len(step)):
            system[i, 6] -= rows[i, k] * step[k]
            for j in range(6):
                system[i, j] += rows[i, k] * mobility[k] * rows[j, k]
    for pivot in range(6):
        for i in range(6):
            factor = system[i, pivot] / system[pivot, pivot] if i != pivot else 0.0
            for j in range(pivot, 7):
                system[i, j] -= factor * system[pivot, j]
    for i in range(6):
        multiplier = system[i, 6] / system[i, i]
        for k in range(len(step)):
            step[k] += mobility[k] * rows[i, k] * multiplier


@kernel
def _move(aim: Aim, q: VectorOut, step: Vector, scale: float, longest: float, mobility: VectorOut) -> None:
    """`step` is over u, so its base part is in the base's frame."""
    for i in range(len(q)):
        scale = min(scale, longest / abs(step[i]))
    cos, sin = math.cos(q[2]), math.sin(q[2])
    q[0] += scale * (cos * step[0] - sin * step[1])
    q[1] += scale * (sin * step[0] + cos * step[1])
    for i in range(2, len(q)):
        asked = q[i] + scale * step[i]
        q[i] = min(max(asked, aim.lower[i]), aim.upper[i])
        if q[i] != asked:
            mobility[i] *= 0.05
