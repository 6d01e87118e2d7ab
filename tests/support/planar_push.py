"""A round pad pushing a box or a barrel in the plane, written without MuJoCo. Points are x + iy."""

import cmath
import math

import numpy as np

DT, _SUBSTEPS = 0.008, 2
_PAD_RADIUS, _PAD_STIFFNESS, _PAD_DAMPING = 0.03, 5000.0, 50.0
_FILTER_TIME, _NOISE = 0.02, 1.2


class Slider:
    """Its nearest part starts 5 cm ahead of a pad at the origin."""

    def __init__(self, *, box=False, half_width=0.3, mass=10.0, friction=0.5, offset=0.0, turn=0.0):
        self.box, self.half_width, self.mass, self.friction = box, half_width, mass, friction
        depth = half_width * (math.cos(turn) + abs(math.sin(turn)) if box else 1)
        self.centre, self.turn = complex(_PAD_RADIUS + 0.05 + depth, offset * half_width), turn
        self.velocity, self.spin, self.grip, self._shear = 0j, 0.0, 0.3 * 9.81 * mass, 0.0
        self.sole = half_width * (0.765 if box else 2 / 3)
        self._inertia = mass * half_width**2 * (2 / 3 if box else 1 / 2)

    @classmethod
    def random(cls, random):
        low, high = [0.2, 3, 0.2, -0.4, -0.26], [0.35, 15, 0.8, 0.4, 0.26]
        half_width, mass, friction, offset, turn = random.uniform(low, high).tolist()
        box = random.random() < 0.5
        return cls(box=box, half_width=half_width, mass=mass, friction=friction, offset=offset, turn=turn)

    def knock(self, distance):
        self.velocity += 1j * math.copysign(math.sqrt(2 * abs(distance) * self.grip / self.mass), distance)

    def step(self, pad, pad_velocity, dt):
        """Returns the pad's force on it."""
        lever, force = self._nearest(pad - self.centre), 0j
        gap = self.centre + lever - pad
        if 0 < abs(gap) < _PAD_RADIUS:
            normal = gap / abs(gap)
            closing = (pad_velocity - self.velocity - 1j * self.spin * lever) / normal
            press = max(_PAD_STIFFNESS * (_PAD_RADIUS - abs(gap)) + _PAD_DAMPING * closing.real, 0.0)
            most = self.friction * press
            self._shear = min(max(self._shear + _PAD_STIFFNESS * closing.imag * dt, -most), most)
            force = normal * complex(press, min(max(self._shear + _PAD_DAMPING * closing.imag, -most), most))
        velocity = self.velocity + force / self.mass * dt
        spin = self.spin + (lever.conjugate() * force).imag / self._inertia * dt
        # The floor's friction, taken implicitly so that it can hold the object still.
        drag = self.grip * dt / max(math.hypot(abs(velocity), self.sole * spin), 1e-12)
        self.velocity = velocity * max(1 - drag / self.mass, 0.0)
        self.spin = spin * max(1 - drag * self.sole**2 / self._inertia, 0.0)
        self.centre, self.turn = self.centre + self.velocity * dt, self.turn + self.spin * dt
        return force

    def _nearest(self, point):
        size = self.half_width
        if not self.box:
            return size * point / abs(point)
        facing = cmath.rect(1, self.turn)
        local = point / facing
        return facing * complex(min(max(local.real, -size), size), min(max(local.imag, -size), size))


def push(pusher, slider, *, seed=0, events=()):
    """Runs `pusher` to its end. `events` are (time, function). Returns the pad's path and the true forces."""
    noise = iter((np.random.default_rng(seed).normal(0, _NOISE, (30_000, 2)) @ [1, 1j]).tolist())
    pad = velocity = felt = force = 0j
    path, forces, events = [], [], sorted(events, key=lambda event: -event[0])
    while (command := pusher.velocity(pad, felt, DT)) is not None:
        if events and events[-1][0] <= len(path) * DT:
            events.pop()[1]()
        for _ in range(_SUBSTEPS):
            pad += velocity * DT / _SUBSTEPS
            force = slider.step(pad, velocity, DT / _SUBSTEPS)
        velocity += (command - velocity) / 2
        felt -= math.expm1(-DT / _FILTER_TIME) * (force + next(noise) - felt)
        path.append(pad)
        forces.append(abs(force))
    return np.array(path), np.array(forces)
