"""Derivatives by central differences."""

import numpy as np

STEP = 1e-6


def slopes(robot, q, function):
    """Central differences along each entry of u."""
    moved = [
        [function(robot.integrate(q, unit, sign * STEP)) for sign in (1, -1)] for unit in np.eye(robot.size)
    ]
    return np.array([(ahead - behind) / (2 * STEP) for ahead, behind in moved]).T
