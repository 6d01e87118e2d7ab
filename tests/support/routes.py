"""Judges a route with Pinocchio's kinematics and Coal's distances, which the planner does not use."""

import coal
import numpy as np

from tests.support.jerky_robots import assert_jerk_kept
from tests.support.legality import assert_legal_commands
from wholebody.domain.core.geometry import quaternion_of, rotation_about, rotation_of, rotation_onto
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.world.scene import Obstacle, Scene


def solid(kind, size, position, *, name=None, turn=(0, 0, 0), **more):
    quaternion = quaternion_of(rotation_about(turn))
    size, position = (tuple(map(float, values)) for values in (size, position))
    return Obstacle(name=name or kind, kind=kind, size=size, position=position, quaternion=quaternion, **more)


def scene_of(*solids):
    return Scene(obstacles=solids)


def random_solid(random, low, high):
    kind, (a, b, c) = random.choice(["box", "cylinder", "sphere"]), random.uniform(0.1, 0.7, 3)
    size = {"box": (a, b, c), "cylinder": (a, a, c), "sphere": (a, a, a)}[kind]
    return solid(str(kind), size, random.uniform(low, high), turn=random.normal(size=3) * random.integers(2))


def _placed(obstacle):
    a, b, c = obstacle.size
    shape = {"box": coal.Box(a, b, c), "cylinder": coal.Cylinder(a / 2, c), "sphere": coal.Sphere(a / 2)}
    return shape[obstacle.kind], coal.Transform3s(
        rotation_of(obstacle.quaternion), np.array(obstacle.position)
    )


def least_gaps(robot, configurations, scene):
    """Of the arm's capsules and of the chassis, to any solid."""
    capsules, footprint = Capsules(robot), robot.description.base.footprint
    solids, request, gaps = list(map(_placed, scene.obstacles)), coal.DistanceRequest(), [np.inf, np.inf]
    corner, height = footprint.corner_radius, footprint.height
    x, y = footprint.length / 2 - corner, footprint.width / 2 - corner
    chassis = [
        (coal.Box(2 * x + 1e-9, footprint.width, height), 0, 0),
        (coal.Box(footprint.length, 2 * y + 1e-9, height), 0, 0),
    ]
    chassis += [(coal.Cylinder(corner, height), a, b) for a in (-x, x) for b in (-y, y) if corner]
    for q in configurations:
        parts, turn = [], rotation_about((0, 0, q[2]))
        for (start, end), radius in zip(
            capsules.axes(robot.kinematics(q))[:, :, :3], capsules.radii, strict=True
        ):
            length = np.linalg.norm(end - start)
            rotation = rotation_onto((end - start) / length) if length else np.eye(3)
            parts.append((0, coal.Capsule(radius, length), coal.Transform3s(rotation, (start + end) / 2)))
        for shape, a, b in chassis:
            centre = np.r_[q[:2], height / 2] + turn @ np.r_[np.add(footprint.centre, (a, b)), 0]
            parts.append((1, shape, coal.Transform3s(turn, centre)))
        for which, *part in parts:
            for other in solids:
                gaps[which] = min(gaps[which], coal.distance(*part, *other, request, coal.DistanceResult()))
    return gaps


def twists(route):
    """The u that takes each sample to the next along an arc."""
    changes, dt = np.diff(route.q, axis=0), route.times[1]
    ways = (changes[:, 0] + 1j * changes[:, 1]) * np.exp(-1j * (route.q[:-1, 2] + changes[:, 2] / 2))
    ways /= np.sinc(changes[:, 2] / (2 * np.pi))
    return np.column_stack([ways.real, ways.imag, changes[:, 2:]]) / dt


def assert_drivable(robot, route):
    """From rest to rest, within every limit, and with no wheel sliding or steering too fast."""
    u, dt, base = twists(route), route.times[1], robot.description.base
    assert np.allclose(np.diff(route.times), 1 / robot.description.rate)
    assert (robot.lower <= route.q[:, 3:]).all() and (route.q[:, 3:] <= robot.upper).all()
    if base.type in ("differential", "skid-steer"):
        assert np.abs(u[:, 1]).max() < 1e-9
        u[:, 1] = 0.0
    u = np.vstack([u, np.zeros((2, robot.size))])
    if base.type in ("skid-steer", "omni"):
        assert (
            np.abs([robot.base.wheel_speeds(twist, ()) for twist in u[:, :3]]).max() <= base.max_wheel_speed
        )
    else:
        assert_legal_commands(robot, u, dt)
    assert_jerk_kept(robot, u, dt)
    if base.type == "swerve":
        angles, spare = np.zeros(4), 0.0
        for twist in u[:, :3]:
            # Wheels that stand may be turned ahead of time.
            spare += base.steering_rate * dt
            if np.abs(robot.base.wheel_velocities(twist)).max() > 0.005:
                wanted = robot.base.steering_targets(twist, angles)
                assert np.abs(wanted - angles).max() <= spare + 1e-3
                angles, spare = wanted, 0.0
