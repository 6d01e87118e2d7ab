import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.running import cli, run, setup_for
from wholebody import load_robot
from wholebody.adapters.files.calibration_file import read_calibration
from wholebody.domain.calibration import identify
from wholebody.domain.calibration_poses import PoseSearch
from wholebody.domain.errors import InputError
from wholebody.domain.geometry import matrix_of
from wholebody.domain.robot.capsules import Capsules
from wholebody.entrypoints.commands.save_calibration import save_calibration
from wholebody.entrypoints.virtual import virtual_rig

QUICK = ("calibrate.poses=4", "calibrate.measure_time=0.5", "calibrate.speed=3", "calibrate.swing=1.2")
CENTRE, BIAS = np.array([0.02, -0.01, 0.08]), np.array([3.0, -4.0, 1.0, 0.1, -0.2, 0.05])


def fit_of(mass, *, mounting=None, error=0.07, seed=0, weight_removed=False):
    """Readings from the textbook formula, through `mounting`, with `error` newtons on each."""
    arm, random = load_robot("ridgeback-ur10").description.arm, np.random.default_rng(seed)
    sensor, tool = matrix_of(arm.sensor), matrix_of(arm.tool)
    flanges = Rotation.random(8, rng=random).as_matrix()
    forces = np.array([0, 0, -9.81 * mass]) @ flanges
    wrenches = np.stack([forces, np.cross(CENTRE - sensor[:3, 3], forces)], axis=1) @ sensor[:3, :3]
    readings = (wrenches if mounting is None else wrenches @ mounting).reshape(-1, 6) + BIAS
    readings += random.normal(0, error, readings.shape) * [1, 1, 1, 0.02, 0.02, 0.02]
    return identify(arm, (flanges @ tool[:3, :3])[:, 2], readings, noise=0.07, weight_removed=weight_removed)


def test_exact_readings_give_the_exact_payload():
    fit = fit_of(2.0, error=0)
    assert fit.calibration.mass == pytest.approx(2.0)
    assert fit.calibration.centre == pytest.approx(CENTRE)
    assert fit.calibration.bias == pytest.approx(BIAS)
    assert np.abs(fit.errors).max() < 1e-9


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("turn", [(0, 0, 0), (0, 0, 0.2), (0, 0, np.pi / 2), (1, -2, 0.5)])
def test_the_mounting_is_recovered(sign, turn):
    fit = fit_of(1.0, mounting=sign * Rotation.from_rotvec(turn).as_matrix())
    assert fit.flipped == (sign < 0)
    assert fit.turn == pytest.approx(turn, abs=0.02)


@pytest.mark.parametrize("mass", [0.0, 0.05, 0.3])
def test_a_sound_but_inaccurate_sensor_is_not_called_flipped_or_turned(mass):
    fits = [fit_of(mass, error=0.3, seed=seed) for seed in range(30)]
    assert not any(fit.flipped or (fit.turn is not None and fit.turn.any()) for fit in fits)


def test_a_device_that_removes_too_much_weight_leaves_a_negative_mass():
    fit = fit_of(-0.5, weight_removed=True)
    assert fit.calibration.mass == pytest.approx(-0.5, abs=0.01) and not fit.flipped


@pytest.mark.parametrize("name", ["ridgeback-ur10", "kairos-ur5e", "mecanum-gen3"])
def test_the_poses_move_only_the_wrist_and_stay_clear(name):
    robot = load_robot(name)
    search, capsules = PoseSearch(robot, count=8, swing=1.6, clearance=0.06), Capsules(robot)
    list(search.run(robot.home))
    poses = np.array(search.poses)
    assert len(poses) == 8 and (poses[:, :-3] == robot.home[:-3]).all()
    assert ((poses[:, 3:] > robot.lower) & (poses[:, 3:] < robot.upper)).all()
    way = np.linspace(poses, np.roll(poses, -1, axis=0), 40).reshape(-1, robot.size)
    assert min(capsules.gaps(robot.kinematics(q))[0].min() for q in way) > 0.02


def test_a_mission_refuses_an_unknown_tool_until_it_is_calibrated(tmp_path):
    heavy = ("sim.payload_mass=4", "guide.duration=0.2")
    guide = {"scenario": "hand-rest", "robot": "ridgeback-ur10", "set": heavy}
    with pytest.raises(InputError, match="Not armed"):
        run("guide", tmp_path, **guide)
    result = run("calibrate", tmp_path, set=(*QUICK, heavy[0]))
    summary = save_calibration(result.summary, result.folder)
    assert summary["metrics"]["mass_kg"] == pytest.approx(4, rel=0.02)
    calibrated = run("guide", tmp_path, calibration=result.folder / "calibration.toml", **guide)
    assert calibrated.summary["outcome"] == "completed"


def test_a_wrongly_mounted_sensor_is_named_and_no_file_is_written(tmp_path):
    result = run(
        "calibrate", tmp_path, set=(*QUICK, "sim.sensor_flipped=true", "sim.sensor_turn=[0,0,1.571]")
    )
    summary = save_calibration(result.summary, result.folder)
    assert summary["outcome"] == "missed"
    assert "sign is flipped" in summary["reason"] and "turned by 90°" in summary["reason"]
    assert not (result.folder / "calibration.toml").exists()


def test_an_arm_that_cannot_tilt_finds_only_the_bias(tmp_path):
    summary = run("calibrate", tmp_path, robot="planar-3r", set=QUICK).summary
    assert summary["outcome"] == "completed" and "Only the bias" in summary["reason"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("mass = 1\ncentre = [0, 0, 0]", "bias"),
        ("mass = -1\ncentre = [0, 0, 0]\nbias = [0, 0, 0, 0, 0, 0]", "mass must be"),
        ("mass = 1\ncentre = [0, 0]\nbias = [0, 0, 0, 0, 0, 0]", "centre"),
        ("format = 2", "Upgrade"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, complaint):
    (path := tmp_path / "tool.toml").write_text(text)
    with pytest.raises(InputError, match=rf"tool\.toml.*{complaint}"):
        read_calibration(path)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "mass"), list(enumerate([0.3, 0.5, 1.0, 2.0, 3.5, 5.0])))
def test_accuracy(tmp_path, seed, mass):
    request = {"set": [f"sim.payload_mass={mass}"], "seed": seed}
    metrics = run("calibrate", tmp_path, **request).summary["metrics"]
    bias = virtual_rig(setup_for("calibrate", **request)).wrench.bias
    errors = (
        abs(metrics["mass_kg"] - mass),
        np.linalg.norm(metrics["centre_of_mass_m"] - CENTRE),
        np.linalg.norm(metrics["force_bias_n"] - bias[:3]),
    )
    print("FIGURE", mass, errors)
    assert errors[0] < max(0.02 * mass, 0.02) and (errors[1] < 0.005 or mass < 1) and errors[2] < 0.3


@pytest.mark.slow
def test_the_command_writes_a_file_that_a_mission_loads(tmp_path):
    done = cli("calibrate", "--out", tmp_path / "a", "--json")
    assert done.returncode == 0
    tool = ("--set", "sim.payload_mass=1.5", "--set", "sim.payload_centre=[0.02,-0.01,0.08]")
    file = json.loads(done.stdout)["calibration"]
    assert cli("push", "--calibration", file, *tool, "--out", tmp_path / "b").returncode == 0
