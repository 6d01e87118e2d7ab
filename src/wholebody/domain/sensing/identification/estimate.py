"""Nonlinear least squares, with standard errors that allow for correlated residuals."""

from collections.abc import Callable

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray

from wholebody.domain.core.arrays import Vector


@frozen(kw_only=True, eq=False)
class Estimate:
    """The parameters, their standard errors, and the residuals that they leave."""

    values: Vector
    errors: Vector
    residuals: Vector


def estimate(
    residuals: Callable[[Vector], Vector], guess: ArrayLike, *, sizes: ArrayLike, blocks: NDArray[np.intp],
    lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf,
) -> Estimate:  # fmt: skip
    """Minimise ‖residuals‖². `sizes` are the parameters' typical magnitudes.

    `blocks` numbers the residuals so that only those of one block may be correlated. Each standard error is the
    greater of the classical one, from s² (JᵀJ)⁻¹, and the sandwich estimator's over those blocks.
    """
    from scipy.optimize import least_squares  # Imported on use: it would slow every command's start.

    sizes = np.asarray(sizes, dtype=float)
    fit = least_squares(
        lambda scaled: residuals(scaled * sizes), np.divide(guess, sizes), bounds=(lower / sizes, upper / sizes),
        gtol=None, ftol=1e-6,
    )  # fmt: skip
    jacobian, left = fit.jac, fit.fun
    inverse = np.linalg.pinv(jacobian.T @ jacobian, hermitian=True)
    classical = inverse.diagonal() * (left @ left) / max(len(left) - len(sizes), 1)
    scores = np.array([np.bincount(blocks, weights=column * left) for column in jacobian.T])
    sandwich = np.square(inverse @ scores).sum(axis=1)
    return Estimate(
        values=fit.x * sizes, errors=np.sqrt(np.maximum(classical, sandwich)) * sizes, residuals=left
    )
