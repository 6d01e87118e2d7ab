"""Moves and combines rigid bodies."""

from collections.abc import Iterable

import numpy as np

from wholebody.domain.core.arrays import Matrix, Triple, Vector
from wholebody.domain.robot.description import Inertia

_ROUNDING = 1e-6  # share of the greatest moment


def tensor_of(inertia: Inertia) -> Matrix:
    xx, yy, zz, xy, xz, yz = inertia.tensor
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def moved(inertia: Inertia, pose: Matrix) -> Inertia:
    """The body expressed in another frame, in which its own frame has `pose`."""
    rotation = pose[:3, :3]
    return _body(
        inertia.mass, rotation @ inertia.centre + pose[:3, 3], rotation @ tensor_of(inertia) @ rotation.T
    )


def combined(bodies: Iterable[Inertia]) -> Inertia:
    """Bodies in one frame as one body: I = Σ Iₖ + mₖ (|rₖ|² 1 − rₖ rₖᵀ), with rₖ from the common centre."""
    heavy = [body for body in bodies if body.mass > 0]
    if not heavy:
        return Inertia()
    masses, centres = np.array([body.mass for body in heavy]), np.array([body.centre for body in heavy])
    centre = masses @ centres / masses.sum()
    spread = (centres - centre).T @ ((centres - centre) * masses[:, None])
    tensor = sum(map(tensor_of, heavy)) + np.trace(spread) * np.eye(3) - spread
    return _body(float(masses.sum()), centre, tensor)


def box(mass: float, sides: Triple, centre: Triple) -> Inertia:
    x, y, z = (mass * side**2 / 12 for side in sides)
    return Inertia(mass=mass, centre=centre, tensor=(y + z, x + z, x + y, 0.0, 0.0, 0.0))


def is_possible(inertia: Inertia) -> bool:
    """Whether the principal moments are physical: non-negative, and none above the sum of the other two."""
    least, middle, greatest = np.linalg.eigvalsh(tensor_of(inertia))
    return bool(least >= -_ROUNDING * greatest and least + middle >= greatest * (1 - _ROUNDING))


def nearest_possible(inertia: Inertia, *, least_moment: float = 0.0) -> tuple[Vector, Matrix]:
    """The principal moments, raised just enough to be physical, and their right-handed axes."""
    moments, axes = np.linalg.eigh(tensor_of(inertia))
    moments = np.maximum(moments, max(least_moment, _ROUNDING * moments[2]))
    moments[:2] += max(0.0, moments[2] * (1 + 1e-9) - moments[0] - moments[1]) / 2
    axes[:, 2] *= np.sign(np.linalg.det(axes))
    return moments, axes


def _body(mass: float, centre: Vector, tensor: Matrix) -> Inertia:
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = tensor.tolist()
    x, y, z = centre.tolist()
    return Inertia(mass=mass, centre=(x, y, z), tensor=(xx, yy, zz, xy, xz, yz))
