"""A path through poses that are still arriving, at uneven times."""

import math
from collections import deque
from statistics import fmean
from typing import NamedTuple

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import ZERO_TWIST
from wholebody.domain.core.pose_error import displaced, pose_error

_WINDOW = 24  # intervals, from which the stream's timing is judged
_MEMORY = 1.0  # s of the path
# The cursor may run ahead of the newest pose by this, which makes up for the lag of a filter behind it.
_LEAD = 0.045  # s
# The cursor's rate corrects its offset with this gain. A greater offset than the most is cut at once.
_CURSOR_GAIN, _MOST_OFFSET = 1.0, 0.1  # 1/s, s
# A pose is overdue after this many standard deviations of the intervals, and once it is later than any before.
_OVERDUE = 3.0
_FIRST_PATIENCE = 1.6  # intervals
_LEAST_INTERVAL = 1e-4  # s
_LEVER = 0.3  # m per rad, to compare a turn with a shift


class _Knot(NamedTuple):
    """A pose at path time `at` (s), and the move and the path time from the one before."""

    at: float
    pose: Matrix
    move: Vector
    span: float


class Playback:
    """Interpolates poses linearly, a little less than one interval behind the newest.

    A sender with uneven timing is of one of two kinds. Its poses are right for their stamps, as from a tracked hand.
    Or they are evenly spaced, and only come early or late, as from a policy. So the path time between two poses is
    either the interval Δt or its mean, whichever gave the lower roughness of late:

        Σ ‖Δp_k / span_k − Δp_k−1 / span_k−1‖²

    Past the newest pose p_n, the path goes on as 2 p_n − p(s_n − h) for a time h, which needs no noisy derivative.
    Once the next pose is overdue, it stays at p_n.
    """

    def __init__(self) -> None:
        self._knots: deque[_Knot] = deque()
        self._intervals: deque[float] = deque(maxlen=_WINDOW)
        self._moves: deque[Vector] = deque(maxlen=_WINDOW)
        self._stamp = self._heard_at = self._cursor = self._patience = 0.0
        self._rate = 1.0

    def add(self, pose: Matrix, *, stamp: float, now: float) -> None:
        """`stamp` is when it was sent and `now` when it is heard, in s on one clock."""
        knots, cursor = self._knots, self._cursor_at(now)
        interval, self._stamp, self._heard_at = max(stamp - self._stamp, _LEAST_INTERVAL), stamp, now
        if not knots:
            knots.append(_Knot(0.0, pose, ZERO_TWIST, 1.0))
            return
        move, intervals = pose_error(pose, knots[-1].pose), self._intervals
        intervals.append(interval)
        self._moves.append(move * (1, 1, 1, _LEVER, _LEVER, _LEVER))
        span = self._span()
        knots.append(_Knot(at := knots[-1].at + span, pose, move, span))
        while knots[1].at < at - _MEMORY:
            knots.popleft()
        # Weighted by their length, so that a stream which slows down counts as slow at once.
        usual = fmean(intervals, weights=intervals)
        wanted = at - usual + min(_LEAD, usual / 2)
        offset = 0.0 if len(intervals) == 1 else min(max(wanted - cursor, -_MOST_OFFSET), _MOST_OFFSET)
        self._cursor, self._rate = wanted - offset, 1 + _CURSOR_GAIN * offset
        self._patience = max(*intervals, usual + _OVERDUE * float(np.std(intervals)))
        if len(intervals) < _WINDOW / 2:  # Too few to know how late one can be.
            self._patience = max(self._patience, _FIRST_PATIENCE * usual)

    def close(self) -> None:
        """No more poses will come, so the path ends at the newest."""
        self._patience = 0.0

    def at(self, now: float) -> tuple[Matrix, Vector]:
        """The pose to head for, and its twist."""
        newest = self._knots[-1]
        beyond = self._cursor_at(now) - newest.at
        if beyond <= 0:
            return self._on_path(newest.at + beyond)
        if now - self._heard_at > self._patience:
            return newest.pose, ZERO_TWIST
        mirrored, twist = self._on_path(newest.at - beyond)
        return displaced(newest.pose, pose_error(newest.pose, mirrored), 1.0), twist

    def _cursor_at(self, now: float) -> float:
        return self._cursor + self._rate * (now - self._heard_at)

    def _on_path(self, time: float) -> tuple[Matrix, Vector]:
        """Before the oldest pose, the path is carried on backwards from its first stretch."""
        knots = self._knots
        index = len(knots) - 1
        while index > 1 and knots[index - 1].at > time:
            index -= 1
        knot = knots[index]
        return displaced(knot.pose, knot.move, (time - knot.at) / knot.span), knot.move / knot.span

    def _span(self) -> float:
        intervals, moves = np.array(self._intervals), np.array(self._moves)
        mean = math.fsum(self._intervals) / len(intervals)
        as_stamped, as_even = (
            float(np.square(np.diff(moves / spans, axis=0)).sum()) for spans in (intervals[:, None], mean)
        )
        return mean if as_even < as_stamped else self._intervals[-1]
