"""Searches for the posture of greatest directional manipulability.

Every candidate is reached from the start by small steps inside the margins, so it comes with a feasible path.
"""

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.planning.posture.route import Trail, Work, straightened
from wholebody.domain.planning.posture.space import LONGEST_STEP, Posture, PostureSpace
from wholebody.domain.robot.directional import DirectionalManipulability

_MOST_STEPS = 150
_SETTLED = 5e-4  # rad or m
_FIRST_DAMPING, _LEAST_DAMPING = 2.0, 0.02
_STIFFEN, _RELAX = 3.0, 0.8  # factors on the Levenberg-Marquardt damping
# A detour (a random restart) first moves each joint towards a random position within this distance.
_DETOUR = 1.0  # rad or m
# The factors by which a result must beat the best earlier result, and the start, to be worth its motion.
_DETOUR_GAIN, _WORTHWHILE_GAIN = 1.05, 1.002


def optimal_route(
    space: PostureSpace, measure: DirectionalManipulability, *, detours: int
) -> Work[list[Trail]]:
    """Multi-start local ascent: from the start, then after each of `detours` seeded detours. The legs to the best."""

    def merit(trail: Trail) -> float:
        return measure.value(trail[-1].kinematics) if space.is_clear(trail[-1]) else 0.0

    random, joints = np.random.default_rng(0), space.start.q[3:]
    best = [space.start]
    bar = _WORTHWHILE_GAIN * merit(best)
    for attempt in range(1 + detours):
        trail = [space.start]
        if attempt:
            yield from _head_for(space, trail, joints + random.uniform(-_DETOUR, _DETOUR, len(joints)))
        yield from _climb(space, measure, trail)
        if merit(trail) > bar:
            best, bar = trail, _DETOUR_GAIN * merit(trail)
    return (yield from straightened(space, best))


def extend(space: PostureSpace, trail: Trail, step: Vector) -> Work[Posture | None]:
    """Backtracking: halves `step` until the margins hold, then appends and returns that posture. None if it fails."""
    while np.abs(step).max() > _SETTLED / 10:
        yield
        if space.admits(posture := space.after(trail[-1], step)):
            trail.append(posture)
            return posture
        step = step / 2
    return None


def _head_for(space: PostureSpace, trail: Trail, joints: Vector) -> Work[None]:
    count = round(_DETOUR / LONGEST_STEP)
    change = (joints - trail[-1].q[3:]) / count
    for _ in range(count):
        if not (yield from extend(space, trail, space.nearest_step(trail[-1], change))):
            return


def _climb(space: PostureSpace, measure: DirectionalManipulability, trail: Trail) -> Work[None]:
    """Minimises ‖W Jᵀ u‖² by Levenberg-Marquardt. The damping rises whenever a step reverses the last one."""
    damping, last = _FIRST_DAMPING, np.zeros(space.robot.size)
    on_joints = np.diag(np.r_[np.zeros(3), np.ones(space.robot.size - 3)])
    for _ in range(_MOST_STEPS):
        kinematics = trail[-1].kinematics
        scale = measure.value(kinematics)
        loads, slopes = scale * measure.loads(kinematics), scale * measure.load_jacobian(kinematics)
        step = space.best_step(trail[-1], slopes.T @ slopes + damping * on_joints, loads @ slopes)
        yield
        if not (yield from extend(space, trail, step)):
            return
        if np.abs(step).max() < _SETTLED and space.is_clear(trail[-1]):
            return
        damping = max(damping * (_STIFFEN if step @ last < 0 else _RELAX), _LEAST_DAMPING)
        last = step
