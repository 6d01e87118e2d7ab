"""Least-squares identification of a force/torque sensor's payload, bias and mounting, from static poses.

With g gravity in the sensor's axes, m the payload's mass and c its centre of mass in the sensor's frame, a
sensor at rest reads f = m g + b_f and τ = m c × g + b_τ. Both are linear in m, m c and the bias b.
"""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Triple, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import GRAVITY, inverse_of, matrix_of, pose_of
from wholebody.domain.core.pose_error import pose_error
from wholebody.domain.core.settings import REQUIRED, setting
from wholebody.domain.robot.description import ArmDescription

#: With less spread of the gravity vector across the poses, weight and bias are not separately identifiable.
LEAST_SPREAD = 1.0  # m/s²
# Below both, the sensor carries nothing that can be measured.
_LEAST_MASS, _LEAST_FIRST_MOMENT = 0.01, 0.002  # kg, kg·m
# One mounting hypothesis beats another if its sum of squared residuals is lower by this many noise variances.
_SIGNIFICANT = 30.0
_LEAST_NOISE = 0.02  # N


@frozen(kw_only=True)
class Calibration:
    """What `wholebody calibrate` found. It replaces the robot's payload in the wrench pipeline."""

    mass: float = setting(REQUIRED, "kg", "Mass beyond the sensor.")
    centre: Triple = setting(REQUIRED, "m", "Its centre of mass, in the flange's frame.")
    bias: tuple[float, float, float, float, float, float] = setting(
        REQUIRED, "N and N·m", "The sensor's reading without any load, in its own axes."
    )
    weight_removed: bool = setting(
        False, "", "Whether the sensor takes off a weight itself. The mass is then what it leaves."
    )

    def __attrs_post_init__(self) -> None:
        if self.mass < 0 and not self.weight_removed:
            raise InputError(f"mass must be at least 0 kg, not {self.mass:g}.")


@frozen(kw_only=True, eq=False)
class Fit:
    """A calibration, and how well it explains the readings.

    `errors` has a row of force and moment for each pose. `weighed` is false when the poses never tilted
    the sensor, and the payload is the robot's own. `flipped` and `turn` (a rotation vector) say how the
    sensor seems to be mounted; `turn` is None when the payload is too light to show that.
    """

    calibration: Calibration
    errors: Matrix
    weighed: bool
    flipped: bool = False
    turn: Vector | None = None


def weight_matrix(arm: ArmDescription, *, mass: float, centre: Triple) -> Matrix:
    """A payload's weight in the sensor's frame is this (6×3) times the world's z in the tool's axes."""
    lever = (inverse_of(matrix_of(arm.sensor)) @ [*centre, 1])[:3]
    force = mass * _gravity_matrix(arm)
    return np.vstack([force, np.cross(lever, force.T).T])


def identify(
    arm: ArmDescription, ups: Matrix, readings: Matrix, *, noise: float, weight_removed: bool
) -> Fit:
    """Fit mass, centre of mass and bias to static readings, and check the sensor's mounting.

    `ups` is the world's z in the tool's axes and `readings` the mean raw wrench, a row for each pose. `noise` is
    the standard deviation of one such mean's force, in N.
    """
    gravity = ups @ _gravity_matrix(arm).T
    tilts, changes = gravity - gravity.mean(axis=0), readings - readings.mean(axis=0)
    weighed = bool(np.linalg.norm(tilts) > LEAST_SPREAD)
    mass, centre = (0.0 if weight_removed else arm.payload.mass), arm.payload.centre
    flipped, turn = False, None
    if weighed:
        mass, centre = _weigh(arm, tilts, changes)
        if not weight_removed:
            mass = max(mass, 0.0)
            flipped, turn = _mounting(tilts, changes[:, :3], max(noise, _LEAST_NOISE))
    unexplained = readings - ups @ weight_matrix(arm, mass=mass, centre=centre).T
    bias = unexplained.mean(axis=0)
    fx, fy, fz, mx, my, mz = bias.tolist()
    calibration = Calibration(
        mass=mass, centre=centre, bias=(fx, fy, fz, mx, my, mz), weight_removed=weight_removed
    )
    return Fit(
        calibration=calibration, errors=unexplained - bias, weighed=weighed, flipped=flipped, turn=turn
    )


def _gravity_matrix(arm: ArmDescription) -> Matrix:
    matrix: Matrix = -GRAVITY * matrix_of(arm.sensor)[:3, :3].T @ matrix_of(arm.tool)[:3, :3]
    return matrix


def _weigh(arm: ArmDescription, tilts: Matrix, changes: Matrix) -> tuple[float, Triple]:
    """Least squares on the differences from the mean pose, in which the bias cancels."""
    mass = float(np.sum(tilts * changes[:, :3]) / np.sum(tilts**2))
    levers = np.vstack([np.cross(np.eye(3), tilt).T for tilt in tilts])
    first_moment = np.linalg.lstsq(levers, changes[:, 3:].ravel(), rcond=1e-3)[0]
    if abs(mass) < _LEAST_MASS:
        if np.linalg.norm(first_moment) < _LEAST_FIRST_MOMENT:
            return 0.0, (0.0, 0.0, 0.0)
        # The sensor removes the right mass at the wrong centre: a token mass keeps the residual moment.
        mass = _LEAST_MASS
    x, y, z, _ = (matrix_of(arm.sensor) @ [*first_moment / mass, 1]).tolist()
    return mass, (x, y, z)


def _mounting(tilts: Matrix, forces: Matrix, noise: float) -> tuple[bool, Vector | None]:
    """Fit f = ±m Rᵀ g, with R the identity or from Kabsch's method, and pick the adequate fit of least rotation.

    Returns whether the sign is negative, and R's rotation vector, or None if no fit is significant.
    """
    spread = float(np.sum(tilts**2))
    explanations = []
    for sign in (1, -1):
        left, _, right = np.linalg.svd(sign * tilts.T @ forces)
        best = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
        for rotation in (np.eye(3), best):
            explained = max(float(np.sum(sign * tilts @ rotation * forces)), 0.0) ** 2 / spread
            turn = pose_error(pose_of([0, 0, 0], rotation), np.eye(4))[3:]
            explanations.append((explained, sign < 0, turn))
    most = max(explained for explained, _, _ in explanations)
    # A real sensor has errors beyond its noise: the best fit's residual estimates their variance.
    unexplained = (float(np.sum(forces**2)) - most) / forces.size
    margin = _SIGNIFICANT * max(noise**2, unexplained)
    if most < margin:
        return False, None
    adequate = [(flipped, turn) for explained, flipped, turn in explanations if explained > most - margin]
    return min(adequate, key=lambda found: math.hypot(*found[1]))
