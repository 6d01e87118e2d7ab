"""Compares the base's motion by odometry with its motion by motion capture.

Between two frames, each gives an increment in its own idea of the base frame: Δo and Δm. A marker body that is
matched the wrong way round, or wheels that spin, make them differ. The difference adds up, less what slip explains:

    e ← shrink(e + Δm − Δo, max_slip |Δo| + creep Δt)

for position and for yaw. This needs no estimate, so a filter that has learnt the wrong thing cannot hide it. When
only motion capture sees motion, the commands decide which of the two is wrong.
"""

import cmath
import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import wrap_angle

AT_REST = np.zeros(3)

_POSITION_TOLERANCE = 0.05  # m
_YAW_TOLERANCE = 0.1  # rad
# Odometry may drift this fast at rest.
_CREEP = 0.005  # m/s or rad/s
# Motion capture may be this much later than its stamps say.
_HIDDEN_LATENCY = 0.1  # s
# A marker body may be this far from where the rig says, which turning shows as travel.
_MARKER_OFFSET = 0.05  # m
_SPEED_TIME = 0.3  # s, over which speeds are averaged
# The two agree in direction within this angle, and one stands if it sees less than this share of the other.
_SAME_DIRECTION = 0.25  # rad
_STANDING_SHARE = 0.4


@frozen
class Disagreement:
    """The device that is likely at fault, and why."""

    device: str
    cause: str


class _Tally:
    """One channel: the unexplained difference, and the motion counted, seen and told since that was last small."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._speed = tolerance, 0.0
        self._error = self.counted = self.seen = self.told = 0j

    def add(self, counted: complex, seen: complex, told: complex, allowance: float, elapsed: float) -> bool:
        """Whether the difference is beyond the tolerance."""
        self._speed += (abs(counted) - self._speed * elapsed) / max(_SPEED_TIME, elapsed)
        error = self._error + seen - counted
        self._error = error * (1 - allowance / abs(error)) if abs(error) > allowance else 0j
        self.counted, self.seen, self.told = self.counted + counted, self.seen + seen, self.told + told
        if abs(self._error) < self._tolerance / 4:
            self.counted = self.seen = self.told = 0j
        return abs(self._error) > self._tolerance + _HIDDEN_LATENCY * self._speed


class OdometryCheck:
    def __init__(self, *, max_slip: float) -> None:
        self._max_slip = max_slip
        self._position, self._yaw = _Tally(_POSITION_TOLERANCE), _Tally(_YAW_TOLERANCE)
        self._last: tuple[float, list[float], list[float]] | None = None

    def compare(
        self, time: float, odometry: Vector, mocap: Vector, *, told: Vector = AT_REST
    ) -> Disagreement | None:
        """Both are the base's (x, y, yaw) at `time`, each in its own world. `told` is its commanded twist."""
        now = time, odometry.tolist(), mocap.tolist()
        last, self._last = self._last, now
        if last is None:
            return None
        (counted, counted_turn), (seen, seen_turn) = _increment(last[1], now[1]), _increment(last[2], now[2])
        elapsed = max(time - last[0], 0.0)
        creep, swing = _CREEP * elapsed, abs(counted_turn)
        position, yaw, (vx, vy, wz) = self._position, self._yaw, told.tolist()
        # Uneven slip turns a base that drives straight, so travel in metres excuses yaw too.
        if yaw.add(
            counted_turn, seen_turn, wz * elapsed, self._max_slip * (swing + abs(counted)) + creep, elapsed
        ):
            return _explained(
                yaw, "a turn of {:.2f} rad", "turns the other way. Check `up` and `rpy` in [mocap]"
            )
        if position.add(
            counted,
            seen,
            complex(vx, vy) * elapsed,
            self._max_slip * abs(counted) + _MARKER_OFFSET * swing + creep,
            elapsed,
        ):
            angle = math.degrees(abs(cmath.phase(position.seen * position.counted.conjugate())))
            return _explained(
                position,
                "{:.2f} m",
                f"moves {angle:.0f}° away from odometry's direction, so its heading is flipped or turned. "
                "Check the marker body and `rpy` in [mocap]",
            )
        return None


def _increment(before: list[float], after: list[float]) -> tuple[complex, float]:
    """The travel as forward + i left, and the turn."""
    travel = complex(after[0] - before[0], after[1] - before[1]) * cmath.rect(1.0, -before[2])
    return travel, wrap_angle(after[2] - before[2])


def _explained(tally: _Tally, amount: str, askew: str) -> Disagreement:
    counted, seen = abs(tally.counted), abs(tally.seen)
    figures = f"odometry counts {amount.format(counted)} and motion capture sees {amount.format(seen)}"
    if counted < _STANDING_SHARE * seen:
        if (tally.told / tally.seen).real > _STANDING_SHARE:
            return Disagreement(
                "base", f"{figures}, as was commanded. Odometry is frozen, or its scale is wrong."
            )
        return Disagreement("mocap", f"{figures}. The base is dragged, or this is another body's pose.")
    if seen > _STANDING_SHARE * counted and abs(cmath.phase(tally.seen / tally.counted)) > _SAME_DIRECTION:
        return Disagreement("mocap", f"the base it sees {askew}, or else the wheels' signs.")
    return Disagreement(
        "base", f"{figures}. The wheels slip or are blocked, or their size is wrong (following.max_slip)."
    )
