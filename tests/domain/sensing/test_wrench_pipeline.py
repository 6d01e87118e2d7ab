"""The pipeline against MuJoCo's force sensor, which shares no code with it."""

import mujoco
import numpy as np
import pytest
from attrs import evolve
from scipy.spatial.transform import Rotation

from wholebody import load_robot
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import matrix_of, placement_of, pose_of
from wholebody.domain.core.settings import Settings
from wholebody.domain.robot.description import Inertia
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.calibration import Calibration
from wholebody.domain.sensing.samples import WrenchSample
from wholebody.domain.sensing.wrench import Wrench
from wholebody.domain.sensing.wrench_pipeline import DeadBand, WrenchPipeline, WrenchSettings

DT = 0.008
LEVEL = np.eye(4)


def random_pose(random):
    return pose_of(random.uniform(-0.2, 0.2, 3), Rotation.random(rng=random).as_matrix())


def robot_with(*, tool=LEVEL, sensor=LEVEL, mass=0.0, centre=(0.0, 0.0, 0.0)):
    description = load_robot("ridgeback-ur10").description
    payload = Inertia(mass=mass, centre=tuple(centre))
    arm = evolve(description.arm, tool=placement_of(tool), sensor=placement_of(sensor), payload=payload)
    return Robot(evolve(description, arm=arm))


def mujoco_reading(arm, tool, applied):
    """What the sensor reads with the tool point at `tool`, where the world applies `applied`."""

    def placed(pose):
        return {"pos": pose[:3, 3], "quat": Rotation.from_matrix(pose[:3, :3]).as_quat(scalar_first=True)}

    spec = mujoco.MjSpec()
    heavy = spec.worldbody.add_body(gravcomp=1)
    heavy.add_freejoint()
    heavy.add_geom(size=[1, 0, 0], mass=1e9)
    flange = heavy.add_body(**placed(tool @ np.linalg.inv(matrix_of(arm.tool))))
    flange.add_geom(size=[0.01, 0, 0], pos=arm.payload.centre, mass=arm.payload.mass)
    flange.add_site(name="sensor", **placed(matrix_of(arm.sensor)))
    flange.add_body(name="tip", **placed(matrix_of(arm.tool))).add_geom(size=[0.01, 0, 0], mass=1e-9)
    for kind in (mujoco.mjtSensor.mjSENS_FORCE, mujoco.mjtSensor.mjSENS_TORQUE):
        spec.add_sensor(type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="sensor")
    model = spec.compile()
    data = mujoco.MjData(model)
    data.body("tip").xfrc_applied = applied
    mujoco.mj_forward(model, data)
    return -data.sensordata


def feed(pipeline, reading, *, tool=LEVEL, ticks=1, **sample):
    for _ in range(ticks):
        wrench = pipeline.process(WrenchSample(time=0.0, wrench=np.array(reading, float), **sample), tool)
    return wrench


def pipeline_for(robot, *sections, must_be_unloaded=True):
    return WrenchPipeline(robot, DT, Settings(*sections), must_be_unloaded=must_be_unloaded)


@pytest.mark.parametrize("seed", range(3))
def test_it_recovers_the_applied_wrench_for_any_mounting_and_orientation(seed):
    random = np.random.default_rng(seed)
    robot = robot_with(
        tool=random_pose(random), sensor=random_pose(random), mass=4.0, centre=random.uniform(-0.1, 0.1, 3)
    )
    arm, pipeline = robot.description.arm, pipeline_for(robot, WrenchSettings(filter_time=0))
    bias, start = random.uniform(-1, 1, 6), random_pose(random)
    feed(pipeline, mujoco_reading(arm, start, np.zeros(6)) + bias, tool=start, ticks=70)
    for _ in range(5):
        tool, applied = random_pose(random), random.uniform(-10, 10, 6)
        wrench = feed(pipeline, mujoco_reading(arm, tool, applied) + bias, tool=tool)
        assert wrench.frame == "world"
        assert wrench.values == pytest.approx(applied, abs=1e-4)


def test_the_filter_has_its_time_constant():
    pipeline = pipeline_for(robot_with(), WrenchSettings(filter_time=10 * DT))
    feed(pipeline, np.zeros(6), ticks=70)
    assert feed(pipeline, [10, 0, 0, 0, 0, 0], ticks=10).force[0] == pytest.approx(10 * (1 - np.exp(-1)))


def test_a_load_refuses_only_a_force_mission():
    load = [0, 0, -30, 0, 0, 0]
    with pytest.raises(InputError, match=r"30\.0 N, above wrench\.max_residual.*calibrate"):
        feed(pipeline_for(robot_with()), load, ticks=70)
    assert not feed(pipeline_for(robot_with(), must_be_unloaded=False), load, ticks=70).values.any()


def test_a_touch_while_zeroing_is_refused():
    pipeline = pipeline_for(robot_with())
    feed(pipeline, np.zeros(6), ticks=30)
    with pytest.raises(InputError, match="max_drift"):
        feed(pipeline, [8, 0, 0, 0, 0, 0], ticks=40)


@pytest.mark.parametrize("bias_now", [0.0, 40.0])
def test_a_calibrated_sensor_may_have_kept_or_lost_its_bias(bias_now):
    pipeline = pipeline_for(robot_with(), Calibration(mass=2.0, centre=(0, 0, 0), bias=(40, 0, 0, 0, 0, 0)))
    wrench = feed(pipeline, [bias_now, 0, -2 * 9.81, 0, 0, 0], ticks=80)
    assert pipeline.zeroed and wrench.values == pytest.approx(np.zeros(6), abs=1e-9)


def test_a_weight_that_the_device_removed_is_not_removed_twice():
    pipeline, upside_down = pipeline_for(robot_with(mass=3.0)), np.diag([1.0, -1, -1, 1])
    feed(pipeline, np.zeros(6), ticks=70, weight_removed=True)
    assert not feed(pipeline, np.zeros(6), tool=upside_down, weight_removed=True).values.any()
    calibrated = pipeline_for(robot_with(), Calibration(mass=3.0, centre=(0, 0, 0), bias=(0,) * 6))
    with pytest.raises(InputError, match="another sensor"):
        feed(calibrated, np.zeros(6), weight_removed=True)


def test_the_dead_band_keeps_direction_and_widens_with_the_tool():
    wrench = Wrench(np.array([0, 3, 4, 1, 0, 0.0]), "world")
    assert DeadBand(robot_with(), Settings()).excess(wrench).values == pytest.approx([0, 1.2, 1.6, 0.7, 0, 0])
    long_tool = robot_with(tool=pose_of([0, 0, 0.4], np.eye(3)))
    assert not DeadBand(long_tool, Settings()).excess(wrench).moment.any()
