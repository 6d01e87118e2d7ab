"""The tool's target on a surface, moved by an operator or along a path with a continuous velocity."""

import math
from collections import deque

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.saturation import ramped

# Braking is planned with this share of the acceleration, which leaves room to end exactly.
_BRAKING_SHARE = 0.8
_NEGLIGIBLE = 1e-9  # m
_LOOK_AHEAD = 0.002  # m


class _Stroke:
    """A polyline through `points`, with the arc length `done` that the target has covered, in m."""

    def __init__(self, points: Matrix) -> None:
        self._xs, self._ys = np.ascontiguousarray(points.T)
        self._marks = np.r_[0.0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
        self.length, self.done = float(self._marks[-1]), 0.0

    def at(self, distance: float) -> Vector:
        return np.array([np.interp(distance, self._marks, part) for part in (self._xs, self._ys)])


class Slider:
    """Moves `target` (m, in the surface's flat coordinates), ramping its speed at `acceleration` (m/s²).

    `velocity` is continuous, also across a switch between `steer` and `follow`.
    """

    def __init__(self, *, acceleration: float) -> None:
        self._acceleration = acceleration
        self.target: Vector = np.zeros(2)
        self.velocity: Vector = np.zeros(2)
        self._path: _Stroke | None = None
        #: The way to where the path was left, then the path. Empty while the target is steered.
        self._strokes: deque[_Stroke] = deque()

    @property
    def progress(self) -> float:
        path = self._path
        return path.done / path.length if path is not None and path.length > _NEGLIGIBLE else 1.0

    @property
    def arrived(self) -> bool:
        return self.progress >= 1 and len(self._strokes) == 1

    @property
    def on_path(self) -> bool:
        return len(self._strokes) == 1

    @property
    def direction(self) -> Vector:
        """The tangent along which `follow` goes next: of unit length on a straight, and zero at a stroke's end."""
        if not self._strokes:
            return np.zeros(2)
        stroke = self._strokes[0]
        return (stroke.at(stroke.done + _LOOK_AHEAD) - self.target) / _LOOK_AHEAD

    def begin(self, points: Matrix) -> None:
        self._path = _Stroke(points)
        self._strokes.clear()

    def steer(self, velocity: Vector, dt: float) -> None:
        self._strokes.clear()
        self.velocity = ramped(self.velocity, velocity, self._acceleration * dt)
        self.target = self.target + self.velocity * dt

    def follow(self, speed: float, dt: float) -> None:
        """Come to rest, go to where the path was left, and follow it at `speed`."""
        assert self._path is not None
        if not self._strokes:
            if self.velocity.any():
                return self.steer(np.zeros(2), dt)
            way = _Stroke(np.array([self.target, self._path.at(self._path.done)]))
            self._strokes.extend([way, self._path] if way.length > _NEGLIGIBLE else [self._path])
        stroke, step = self._strokes[0], self._acceleration * dt
        present = math.hypot(*self.velocity.tolist())
        braking = math.sqrt(2 * _BRAKING_SHARE * self._acceleration * (stroke.length - stroke.done))
        speed = min(max(speed, present - step), present + step, braking)
        stroke.done = min(stroke.done + speed * dt, stroke.length)
        before, self.target = self.target, stroke.at(stroke.done)
        self.velocity = (self.target - before) / dt
        if not braking and not self.on_path:
            self._strokes.popleft()
        return None

    def halt(self) -> None:
        """Zero the velocity, after the robot has stopped for another reason."""
        self.velocity = np.zeros(2)
