"""Follows the things that move from scan to scan, each by a constant-velocity Kalman filter on its disc's centre."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.world.sightings.blobs import DISTANCE, EVIDENCE, HIDDEN, LEAST_RAYS, RADIUS, X, Y

#: A mover stays listed for this long after it stops, or goes out of sight.
COASTING = 1.0  # s

MOST_MOVERS = 16
# Blobs this near a mover's centre are its own: two legs part by up to twice this.
_STRIDE = 0.5  # m
_LEG = 0.15  # m, the greatest radius
# The filter: the noise of a centre at no range and for each metre of it, the spectral density of the acceleration, and
# the spread of speeds before anything is known.
_NOISE, _NOISE_GROWTH, _AGILITY, _SPEED_SPREAD = 0.02, 0.005, 0.3, 1.5  # m, m/m, m²/s³, m/s
# To count as moving it must show motion in so many scans and over so long, and be faster than a pose's correction makes
# a thing at its range seem.
_PROOF_SCANS, _PROOF_TIME, _SLOWEST, _SLOWEST_GROWTH = 3, 0.09, 0.2, 0.03  # scans, s, m/s, 1/s
# Without new evidence for this long a candidate is dropped. This long without speed, and a mover has stopped.
_PATIENCE, _STOPPING = 0.25, 0.3  # s
_SHRINKING = 0.1  # m/s, of the radius: legs come together at every step


class Mover:
    """At `time` (s) its centre was (x, y), in the world. Both axes share one covariance."""

    def __init__(self, time: float, blob: list[float]) -> None:
        self.x, self.y, self.radius, self.vx, self.vy = blob[X], blob[Y], blob[RADIUS], 0.0, 0.0
        self.time = self.born = self._shown_at = self._moved_at = time
        #: Its disc when it was first noticed, until what it left there has been erased.
        self.origin: tuple[float, float, float] | None = (self.x, self.y, self.radius)
        self.proven, self._shown = False, 1
        self._covariance = (_noise_at(blob[DISTANCE]), 0.0, _SPEED_SPREAD**2)

    @property
    def walking(self) -> bool:
        """Whether it is known to move, and has not stopped."""
        return self.proven and self.time - self._moved_at < _STOPPING

    def at(self, time: float) -> tuple[float, float]:
        return self.x + self.vx * (time - self.time), self.y + self.vy * (time - self.time)

    def lost(self, time: float) -> bool:
        return time - self._moved_at > COASTING if self.proven else time - self._shown_at > _PATIENCE

    def miss(self, time: float, blob: list[float]) -> float:
        """How far the blob is from being this mover's: below 1 if it may be."""
        x, y = self.at(time)
        return math.hypot(blob[X] - x, blob[Y] - y) / max(_STRIDE, self.radius)

    def observe(self, time: float, blobs: list[list[float]]) -> None:
        whole = [blob for blob in blobs if blob[HIDDEN] == 0] or [blob for blob in blobs if blob[HIDDEN] == 1]
        if not whole:
            return
        whole.sort(key=lambda blob: self.miss(time, blob))
        whole = whole[:2] if max(blob[RADIUS] for blob in whole[:2]) < _LEG else whole[:1]
        x, y = (sum(blob[axis] for blob in whole) / len(whole) for axis in (X, Y))
        radius = max(math.hypot(blob[X] - x, blob[Y] - y) + blob[RADIUS] for blob in whole)
        self.radius = max(radius, self.radius - _SHRINKING * max(time - self.time, 0.0))
        # One leg alone tells less well where the body is.
        self._filter(time, x, y, _noise_at(whole[0][DISTANCE]) + ((self.radius - radius) / 2) ** 2)
        if sum(blob[EVIDENCE] for blob in whole) >= LEAST_RAYS:
            self._shown, self._shown_at = self._shown + 1, time
        speed = math.hypot(self.vx, self.vy)
        if speed > _SLOWEST:
            self._moved_at = time
        if self._shown >= _PROOF_SCANS and self._shown_at == time >= self.born + _PROOF_TIME:
            self.proven = self.proven or speed > _SLOWEST + _SLOWEST_GROWTH * whole[0][DISTANCE]

    def _filter(self, time: float, x: float, y: float, noise: float) -> None:
        # Another laser's scan may be a little older than the last.
        (pp, pv, vv), dt, (at_x, at_y) = self._covariance, max(time - self.time, 0.0), self.at(time)
        pp += 2 * dt * pv + dt**2 * vv + _AGILITY * dt**3 / 3
        pv += dt * vv + _AGILITY * dt**2 / 2
        vv += _AGILITY * dt
        gain, speed_gain = pp / (pp + noise), pv / (pp + noise)
        self.x, self.y, self.time = at_x + gain * (x - at_x), at_y + gain * (y - at_y), time
        self.vx, self.vy = self.vx + speed_gain * (x - at_x), self.vy + speed_gain * (y - at_y)
        self._covariance = ((1 - gain) * pp, (1 - gain) * pv, vv - speed_gain * pv)


def _noise_at(distance: float) -> float:
    return (_NOISE + _NOISE_GROWTH * distance) ** 2


class Movers:
    """The movers, and the candidates that are not yet proven to be."""

    def __init__(self) -> None:
        self._all: list[Mover] = []

    def __len__(self) -> int:
        return len(self._all)

    def update(self, time: float, blobs: Matrix) -> dict[Mover, list[list[float]]]:
        """Take in one scan's blobs, and return those of each mover that is walking."""
        self._all = [mover for mover in self._all if not mover.lost(time)]
        own: dict[Mover, list[list[float]]] = {}
        for blob in blobs.tolist():
            near = [
                (not mover.proven, miss, k)
                for k, mover in enumerate(self._all)
                if (miss := mover.miss(time, blob)) < 1
            ]
            if near:
                own.setdefault(self._all[min(near)[2]], []).append(blob)
            elif blob[EVIDENCE] >= LEAST_RAYS and blob[HIDDEN] < 2 and len(self._all) < MOST_MOVERS:
                self._all.append(Mover(time, blob))
        for mover, its in own.items():
            if mover.born != time:
                mover.observe(time, its)
        return {mover: its for mover, its in own.items() if mover.walking}

    def at(self, time: float) -> Matrix:
        """A row for each: x, y, radius, vx and vy."""
        if not self._all:
            return np.empty((0, 5))
        proven = [each for each in self._all if each.proven and not each.lost(time)]
        return np.array([(*each.at(time), each.radius, each.vx, each.vy) for each in proven]).reshape(-1, 5)
