"""Admittance control: the tool's velocity in response to a force, with decoupled axes, in physical units."""

import math

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError

# Without stiffness there is a pole at exactly z = 1, which must not count as unstable.
_POLE_TOLERANCE = 1e-7
_DAMPING_STEP, _MOST_STEPS = 1.05, 60


@frozen(kw_only=True)
class Contact:
    """The environment and lags that close the loop around an admittance, for its stability check.

    `stiffness` is that of the stiffest thing touched (N/m or N·m/rad), taken as undamped. `inertia` is the
    sensor's payload (kg or kg·m²). Both are one value, or one per axis. `filter_time` is the force filter's
    time constant and `delay` the drives' delay, in s.
    """

    stiffness: ArrayLike
    inertia: ArrayLike = 0.0
    filter_time: float = 0.0
    delay: float = 0.008


class Admittance:
    """v ← a v + b f − c x, once a tick, with f the force on the tool and x the offset from its rest pose.

    a is `decay`, b `mobility` (m/s per N, or rad/s per N·m) and c `pull` (1/s).
    """

    def __init__(self, dt: float, *, decay: ArrayLike, mobility: ArrayLike, pull: ArrayLike) -> None:
        self._dt = dt
        self._decay, self._mobility, self._pull = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(gain, dtype=float)) for gain in (decay, mobility, pull))
        )
        self.velocity: Vector = np.zeros(len(self._decay))

    @classmethod
    def physical(
        cls, dt: float, *, mass: ArrayLike, damping: ArrayLike, stiffness: ArrayLike = 0.0
    ) -> "Admittance":
        """M ẍ + C ẋ + K x = f, in kg, N·s/m and N/m or their rotational equivalents. The mass may be zero.

        f − K x is discretised with a zero-order hold, so without stiffness the steady speed is f / C at any rate.
        """
        mass, damping, stiffness = (np.asarray(gain, dtype=float) for gain in (mass, damping, stiffness))
        if not ((mass >= 0).all() and (damping > 0).all() and (stiffness >= 0).all()):
            raise InputError("An admittance needs damping above zero, and no negative mass or stiffness.")
        with np.errstate(divide="ignore"):
            decay = np.exp(-dt * damping / mass)
        mobility = (1 - decay) / damping
        return cls(dt, decay=decay, mobility=mobility, pull=mobility * stiffness)

    @classmethod
    def first_order(cls, dt: float, *, force_gain: ArrayLike, pose_gain: ArrayLike = 0.0) -> "Admittance":
        """ẋ = K_f f − K_p x, in m/s per N and 1/s (Heins et al.). Either gain may be zero."""
        return cls(dt, decay=0.0, mobility=force_gain, pull=pose_gain)

    def step(self, force: Vector | float, offset: Vector | float = 0.0) -> Vector:
        """The velocity for the coming tick."""
        velocity: Vector = self._decay * self.velocity + self._mobility * force - self._pull * offset
        self.velocity = velocity
        return velocity

    def mobility_and_lag(self, axes: slice) -> tuple[float, float]:
        """The greatest steady speed per force, 1 / C, and time constant, M / C in s, among `axes`."""
        loss = 1 - self._decay[axes]
        return float((self._mobility[axes] / loss).max()), float(self._dt / loss.min())

    def growth(self, contact: Contact) -> Vector:
        """Per axis, the largest magnitude of a closed-loop pole in `contact`. Above 1 the loop is unstable.

        With w = 1/z, d the drives' delay in ticks, F = β / (1 − (1 − β) w) the filter, and k and m the contact's
        stiffness and inertia, the poles solve
        (1 − a w)(1 − w) + w^(d+1) (c Δt + b F (k Δt + m (1 − w)² / Δt)) = 0.
        """
        dt, shape = self._dt, self._decay.shape
        keep = math.exp(-dt / contact.filter_time) if contact.filter_time else 0.0
        late = 1 + math.ceil(contact.delay / dt - 1e-9)
        stiffness, inertia = (np.broadcast_to(part, shape) for part in (contact.stiffness, contact.inertia))
        growth = []
        for a, b, c, k, m in zip(self._decay, self._mobility, self._pull, stiffness, inertia, strict=True):
            felt = np.array([k * dt + m / dt, -2 * m / dt, m / dt])
            polynomial = np.zeros(late + 3)
            polynomial[:4] = np.convolve([1, -1 - a, a], [1, -keep])
            polynomial[late:] += b * (1 - keep) * felt + c * dt * np.array([1, -keep, 0])
            growth.append(np.abs(np.roots(polynomial)).max())
        return np.array(growth)

    def require_stable(self, contact: Contact, *, remedy: str) -> None:
        """Raise if the loop is unstable in free space or in `contact`. `remedy` names the settings to change."""
        free = Contact(
            stiffness=0.0, inertia=contact.inertia, filter_time=contact.filter_time, delay=contact.delay
        )
        for case in (free, contact):
            growth = self.growth(case)
            axis = int(growth.argmax())
            if growth[axis] > 1 + _POLE_TOLERANCE:
                stiffness = np.broadcast_to(case.stiffness, growth.shape)[axis]
                against = f"against a stiffness of {stiffness:g}" if stiffness else "even when untouched"
                where = f" on axis {axis + 1} of {len(growth)}" if len(growth) > 1 else ""
                raise InputError(
                    f"The admittance would be unstable{where} at {1 / self._dt:g} Hz, {against}. {remedy}"
                )


def stable_damping(dt: float, contact: Contact, *, mass: float, least: float) -> float:
    """The least damping, from `least` up and within 5%, that is stable in `contact`. `least` if none near it is."""
    for step in range(_MOST_STEPS):
        damping = float(round(least * _DAMPING_STEP**step))
        if Admittance.physical(dt, mass=mass, damping=damping).growth(contact).max() <= 1 + _POLE_TOLERANCE:
            return damping
    return least
