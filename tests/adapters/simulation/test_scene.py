"""The simulator builds a scene's solids, sees them, collides with them and measures its gaps to them."""

import math

import coal
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import wholebody
from wholebody.adapters.simulation.physics.servo_plant import ServoPlant
from wholebody.adapters.simulation.props.scene import SceneSolids
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.plant import Actuation
from wholebody.domain.core.geometry import rotation_about, rotation_of, rotation_onto
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.touch import Pushing
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.world.scene import Obstacle, Scene

DT = 0.008


def plant_in(robot, *obstacles):
    prop = SceneSolids(Scene(obstacles=obstacles), robot)
    return ServoPlant(robot, robot.home, DT, SimSettings(), [prop], np.random.default_rng(0))


def drive(plant, u, duration):
    for _ in range(round(duration / plant.timestep)):
        plant.step(plant.timestep, *(Actuation(CommandMode.VELOCITY, part) for part in (u[:3], u[3:])))


def box(size, position, **more):
    return Obstacle(name="box", kind="box", size=size, position=position, **more)


def random_solid(random):
    kind, (x, y, z) = random.choice(["box", "cylinder", "sphere"]), random.uniform(0.02, 0.5, 3)
    return Obstacle(
        name=kind,
        kind=kind,
        size={"box": (x, y, z), "cylinder": (x, x, z), "sphere": (x, x, x)}[kind],
        position=tuple(random.uniform((-4, -4, 0.3), (4, 4, 2))),
        quaternion=tuple(Rotation.random(random_state=random).as_quat())
        if random.random() < 0.6
        else (0, 0, 0, 1),
        velocity=tuple(random.uniform(-1, 1, 3) * (1, 1, 0) * (random.random() < 0.2)),
    )


def coal_gap(shapes, obstacles, time):
    gaps = []
    for each in obstacles:
        x, _, z = each.size
        solid = {
            "box": coal.Box(*each.size),
            "cylinder": coal.Cylinder(x / 2, z),
            "sphere": coal.Sphere(x / 2),
        }
        pose = coal.Transform3s(rotation_of(each.quaternion), each.position + time * np.array(each.velocity))
        request = coal.DistanceRequest()
        gaps += [
            coal.distance(*shape, solid[each.kind], pose, request, coal.DistanceResult()) for shape in shapes
        ]
    return min(gaps)


@pytest.mark.parametrize("name", ["kairos-ur5e", "ridgeback-ur10"])
def test_the_clearances_are_the_least_gaps_that_coal_finds(name):
    robot, random = wholebody.load_robot(name), np.random.default_rng(1)
    obstacles, capsules = [random_solid(random) for _ in range(25)], Capsules(robot)
    footprint, plant, checked = robot.description.base.footprint, plant_in(robot, *obstacles), 0
    corner, height = footprint.corner_radius, footprint.height
    core = np.array([footprint.length, footprint.width, 0]) / 2 - (corner, corner, 0)
    for step in range(1, 41):
        drive(plant, np.r_[0.5, 0.2, 0.4, [0.2] * 6], 0.1)
        signals, q, links = plant.signals(), plant.q(), []
        for (start, end), radius in zip(
            capsules.axes(robot.kinematics(q))[:, :, :3], capsules.radii, strict=True
        ):
            length = math.dist(start, end)
            turn = rotation_onto((end - start) / (length or 1))
            links.append((coal.Capsule(radius, length), coal.Transform3s(turn, (start + end) / 2)))
        turn, middle = rotation_about((0, 0, q[2])), np.array([*q[:2], height / 2])
        chassis = [(coal.Box(*(2 * core + (*grown, height))), 0 * core) for grown in 2 * corner * np.eye(2)]
        chassis += [(coal.Cylinder(corner, height), core * (a, b, 0)) for a in (-1, 1) for b in (-1, 1)]
        chassis = [(shape, coal.Transform3s(turn, middle + turn @ at)) for shape, at in chassis]
        for signal, shapes in (("arm_clearance", links), ("clearance", chassis)):
            if (gap := coal_gap(shapes, obstacles, step * 0.1)) > 0:
                assert signals[signal] == pytest.approx(gap, abs=2e-4)
                checked += 1
    assert checked > 40


def test_a_laser_sees_a_solid_only_at_its_own_height_and_where_it_has_moved_to():
    robot = wholebody.load_robot("ridgeback-ur10")
    (laser,) = robot.description.lasers
    table, kerb = box((1, 1, 0.04), (2, 0, 0.74)), box((0.2, 1, 0.2), (2, 0, 0.1))
    plant = plant_in(robot, table, kerb, box((1, 1, 1), (5, 0, 0.5), hidden=True, velocity=(-1, 0, 0)))
    drive(plant, np.zeros(robot.size), 0.5)
    assert plant.ranges(laser, np.zeros(1))[0] == pytest.approx(4 - laser.position[0], abs=1e-3)


def test_a_solid_resists_a_link_and_is_named():
    robot = wholebody.load_robot("mecanum-gen3")
    x, y, z = robot.tool_pose(robot.home)[:3, 3]
    plant = plant_in(robot, box((1, 1, 1), (9, 9, 0.5)), box((0.2, 1, 0.4), (x + 0.15, y, z)))
    assert plant.signals()["arm_clearance"] == pytest.approx(0.05, abs=1e-3)
    assert "touched_solid" not in plant.signals()
    drive(plant, np.r_[0.1, np.zeros(robot.size - 1)], 1.5)
    assert plant.signals()["touched_solid"] == 1
    assert plant.tool()[0, 3] < x + 0.07


def test_the_chassis_rolls_on_a_floor_and_shoves_a_loose_box():
    robot = wholebody.load_robot("mecanum-gen3")
    plant = plant_in(robot, box((9, 9, 0.1), (0, 0, -0.05)), box((0.2, 0.2, 0.2), (0.48, 0, 0.1), mass=2.0))
    assert plant.signals()["clearance"] == pytest.approx(0.1, abs=1e-4)
    drive(plant, np.r_[0.3, np.zeros(robot.size - 1)], 1.0)
    assert plant.signals()["solid1_x"] == pytest.approx(0.68, abs=0.01)


def test_a_tool_may_leave_what_it_was_pushing_but_not_come_back():
    robot = wholebody.load_robot("mecanum-gen3")
    x, y, _ = robot.tool_pose(robot.home)[:3, 3]
    # Beside the tool, whose shape is wider than the ball.
    plant = plant_in(robot, box((0.06, 0.2, 2), (x, y + 0.132, 1), mass=50.0))
    assert plant.signals()["arm_clearance"] < 0
    for touch in (Pushing(), None):
        plant.equip(touch)
        assert "touched_solid" not in plant.signals()
    for speed, touched in ((-0.1, False), (0.1, True)):
        drive(plant, np.r_[0, speed, np.zeros(robot.size - 2)], 0.5)
        assert ("touched_solid" in plant.signals()) == touched
