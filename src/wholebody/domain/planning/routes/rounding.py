"""Rounds a path's corners as far as there is room."""

import numpy as np
from numpy.typing import NDArray

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.planning.routes.curve import Curve, driven
from wholebody.domain.planning.routes.drivable import STILL, Path
from wholebody.domain.planning.routes.space import Space

_SOFTNESS = np.array([1.0, 0.5, 0.2, 0.06, 0.0])
_CHECK_STEP = 0.02  # s
# A turn on the spot becomes an arc, by taking this share of each drive beside it, and at most this distance.
_ARC_SHARE, _LONGEST_ARC = 0.3, 0.6  # share, m
# At an end, or where the base reverses, only a turn that is smaller than this does.
_SLIGHT = 0.6  # rad
_MOST_CORRECTIONS, _ON_GOAL = 20, 3e-5  # count, m
# Against keeping each drive on its line: the weights of ending at the goal, and of keeping a drive's length.
_GOAL_WEIGHT, _LENGTH_WEIGHT = 1e6, 0.02
# A turn of the base moves the arm about this far for each radian.
_LEVER = 0.5  # m
_STIFFEST = 0.06
# The least radius of an arc for steered wheels, in tracks: as it is laid out, and after the corrections.
_WIDE, _TIGHTEST = 0.75, 0.55


class Rounding:
    """Every corner starts with the greatest blend, and gets a smaller one while the curve near it is not free."""

    def __init__(self, space: Space, path: Path) -> None:
        self._space, self._drivable = space, space.drivable
        self._path = _without_needless_corners(np.array(path), space.drivable.paces)
        changes, yaws = np.diff(self._path, axis=0), self._path[:-1, 2]
        self._drives = changes[:, 0] * np.cos(yaws) + changes[:, 1] * np.sin(yaws)
        self._driving, self._turning = np.abs(self._drives) > STILL, np.abs(changes[:, 2]) > STILL

    def curve(self, *, sharp: bool = False) -> Curve:
        """With `sharp` corners it is the path itself, which is free."""
        last = len(_SOFTNESS) - 1
        levels = np.full(len(self._path), last if sharp else 0)
        while True:
            softness = _SOFTNESS[levels]
            if self._drivable.holonomic:
                curve, arrives = Curve(self._path, softness, self._drivable.paces), True
            else:
                curve, arrives = self._driven_curve(softness)
            flawed = (
                self._flawed(curve) if arrives else np.r_[self._turning, False] | np.r_[False, self._turning]
            )
            if not flawed.any() or (levels == last).all():
                return curve
            # A corner that is sharp already was moved by the corrections for others.
            while not (flawed & (levels < last)).any():
                flawed = np.convolve(flawed, np.ones(3))[1:-1] > 0
            levels = np.minimum(levels + flawed, last)

    def _flawed(self, curve: Curve) -> NDArray[np.bool_]:
        pieces, along, steps = curve.grid(_CHECK_STEP)
        ends, slopes = curve.at(pieces, along + steps)
        samples = np.concatenate([curve.starts[:1], ends])
        if not self._drivable.holonomic:
            samples = driven(samples, self._path[0])
        bad = self._space.flaws(samples, final=False) > 0
        if self._drivable.steered:
            drives, turns = np.abs(slopes[:, [0, 2]]).T
            bad |= (drives > STILL) & (drives < _TIGHTEST * self._space.robot.description.base.track * turns)
        if self._space.is_weak:
            bad |= ~np.array([self._space.holds(q) for q in samples[1:]])
        flawed = np.zeros(len(self._path), dtype=bool)
        flawed[(pieces[bad] + 1) // 2] = flawed[pieces[bad] // 2 + 1] = True
        return flawed

    def _driven_curve(self, softness: Vector) -> tuple[Curve, bool]:
        """Blending a turn with a drive shifts all that follows. So the drives' lengths, and the headings of those
        between two turns, are corrected by Gauss-Newton steps: to end at the goal, and to keep each near its place."""
        path, drives, paces = self._path, self._drives, self._drivable.paces
        # A run is the legs between two turns. Its corners have one heading.
        run_of = np.r_[0, np.cumsum(self._turning)]
        runs = np.unique(run_of[:-1][self._driving])
        members = (run_of[:, None] == runs) * 1.0
        # A run whose corners were found to have little room is held more stiffly.
        stiffness = (members / softness.clip(_STIFFEST)[:, None]).max(axis=0) ** 2
        shares, softness = self._arcs(softness)
        parts = members[:-1] * np.abs(drives)[:, None]
        longest, parts = parts.argmax(axis=0), parts / parts.sum(axis=0)
        lengths, yaws = drives @ members[:-1], path[longest, 2]
        ahead, aside = (
            np.column_stack([np.cos(yaws), np.sin(yaws)]),
            np.column_stack([-np.sin(yaws), np.cos(yaws)]),
        )
        free = (runs > 0) & (runs < run_of[-1])
        moves = np.concatenate([ahead, aside * (lengths * free)[:, None]]).T
        before = np.tile(np.tri(len(runs), k=-1), 2)
        across, along = aside * stiffness[:, None], ahead * (stiffness - 1)[:, None]
        slopes = np.concatenate([before * (across @ moves), before * (along @ moves), _GOAL_WEIGHT * moves])
        weights = np.r_[_LENGTH_WEIGHT + stiffness - 1, np.abs(lengths).clip(_LEVER) * stiffness]
        gain = np.linalg.pinv(np.concatenate([slopes, np.diag(weights)]))[:, : len(slopes)]
        corrections = np.zeros(2 * len(runs))
        for _ in range(_MOST_CORRECTIONS):
            corners = path.copy()
            marks = np.concatenate([[0.0], np.cumsum(drives + parts @ corrections[: len(runs)])])
            corners[:, 0], corners[:, 1] = marks, 0.0
            corners[:, 2] += members @ (corrections[len(runs) :] * free)
            steps = np.diff(corners, axis=0)
            corners[1:] += steps * np.minimum(shares[1:, None], 0)
            corners[:-1] += steps * np.maximum(shares[:-1, None], 0)
            curve = Curve(corners, softness, paces)
            places = path[0, :2] + np.concatenate([np.zeros((1, 2)), np.cumsum(curve.travel(), axis=0)])
            miss = places[-1] - path[-1, :2]
            if np.abs(miss).max() < _ON_GOAL:
                return curve, True
            gone = curve.starts[2 * longest, 0] - marks[longest]
            off = places[2 * longest] - path[longest, :2] - ahead * gone[:, None]
            errors = np.concatenate(
                [(off * across).sum(axis=1), (off * along).sum(axis=1), _GOAL_WEIGHT * miss]
            )
            corrections = gain @ (slopes @ corrections - errors)
        return curve, False

    def _arcs(self, softness: Vector) -> tuple[Vector, Vector]:
        """The share of its next leg (positive) or its last (negative) that each corner slides along, and its softness.

        Steered wheels blend a turn only into an arc that follows a drive, and whose centre lies outside them.
        Otherwise one could be led round to its end stop.
        """
        shares, softness, drives = np.zeros(len(softness)), softness.copy(), np.r_[0.0, self._drives, 0.0]
        track = self._space.robot.description.base.track
        for leg in np.flatnonzero(self._turning).tolist():
            turn, beside = abs(self._path[leg + 1, 2] - self._path[leg, 2]), drives[[leg, leg + 2]]
            taken = np.minimum(_ARC_SHARE * np.abs(beside), _LONGEST_ARC) * softness[leg : leg + 2].min()
            through = beside.prod() > STILL
            arcs = through or (turn < _SLIGHT and beside.prod() > -STILL)
            if self._drivable.steered and not (
                arcs and abs(beside[0]) > STILL and taken.sum() > _WIDE * track * turn
            ):
                softness[leg : leg + 2] = 0.0
            elif arcs:
                shares[leg : leg + 2] += (
                    taken / np.abs(beside).clip(STILL) * (-1, 1) * (np.abs(beside) > STILL)
                )
        return shares, softness


def _without_needless_corners(path: Matrix, paces: Vector) -> Matrix:
    path = path[np.r_[True, np.abs(np.diff(path, axis=0)).max(axis=1) > STILL]]
    changes = np.diff(path, axis=0) * paces
    ways = changes / np.linalg.norm(changes, axis=1)[:, None]
    kept: Matrix = path[np.r_[True, np.abs(np.diff(ways, axis=0)).max(axis=1) > 1e-7, True]]
    return kept
