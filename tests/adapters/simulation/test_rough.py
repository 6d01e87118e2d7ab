"""Each flaw of `rough`, measured through the ports of a rig that is driven by hand, against the simulator's truth."""

import math

import numpy as np
import pytest
from scipy.optimize import curve_fit

from tests.support.running import setup_for
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import planar_between
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.entrypoints.wiring.virtual import virtual_rig

STEP = 0.002
UR_ROBOTS = ("ridgeback-ur10", "kairos-ur5e", "vogui-ur10e")


class Bench:
    """A connected, armed rig on `rough`."""

    def __init__(self, *settings, mission="track", **request):
        self.setup = setup_for(mission, on="rough", set=settings, **request)
        self.rig = rig = virtual_rig(self.setup)
        for _, device in rig.devices():
            device.connect()
        rig.base.arm(CommandMode.VELOCITY)
        rig.arm.arm(CommandMode.VELOCITY)
        self.truth = rig.witness.truth

    def drive(self, seconds, look, *, base=(0, 0, 0), joint=0.0):
        """The times since the call, and what `look` returns after each physics step. Commands go every 8 ms."""
        rig, seen, start = self.rig, [], self.rig.clock.now()
        for step in range(round(seconds / STEP)):
            if step % 4 == 0:
                rig.base.command(np.array(base, dtype=float))
                rig.arm.command(np.array([0, 0, 0, 0, 0, joint]))
            rig.clock.wait_until(start + (step + 1) * STEP)
            seen.append(look())
        return STEP * np.arange(1, len(seen) + 1), np.array(seen)


def ramp(t, delay, lag, speed):
    late = np.maximum(t - delay, 0)
    return speed * (late - lag * (1 - np.exp(-late / lag)))


def test_the_base_is_late_lags_and_slips():
    fits = []
    for seed in range(8):
        bench = Bench(seed=seed)
        t, x = bench.drive(0.8, lambda b=bench: b.truth().q[0], base=(0.1, 0, 0))
        fits.append(curve_fit(ramp, t, x, (0.05, 0.1, 0.1))[0])
    delays, lags, speeds = np.array(fits).T
    assert 0.058 < delays.min() < delays.max() - 0.003 < 0.07
    assert lags == pytest.approx(0.15, abs=0.005)
    assert 0.0965 < speeds.min() < speeds.max() - 0.001 < 0.0995


@pytest.mark.parametrize("axis", range(3))
def test_the_base_has_a_dead_band(axis):
    bench = Bench()
    for speed, least, most in ((0.0049, 0, 1e-6), (0.0051, 0.001, 0.002)):
        _, moved = bench.drive(0.5, lambda: bench.truth().q[axis], base=speed * np.eye(3)[axis])
        assert least <= abs(moved[-1]) < most


@pytest.mark.parametrize("robot", UR_ROBOTS)
def test_the_base_slides_past_its_friction_and_odometry_does_not_notice(robot):
    bench = Bench("sim.base_lag=0", robot=robot)
    t, x = bench.drive(0.5, lambda: bench.truth().q[0], base=(3.0, 0, 0))
    assert 2 * np.polyfit(t[100:], x[100:], 2)[0] == pytest.approx(0.6 * 9.81, rel=0.05)
    assert bench.rig.base.read().pose[0] > 2 * x[-1]


@pytest.mark.parametrize("robot", UR_ROBOTS)
@pytest.mark.parametrize("force", [[200, 0, 0], [0, 40, 0]], ids=["pitch", "roll"])
def test_the_chassis_rocks(robot, force):
    bench = Bench(robot=robot)
    assert bench.drive(0.2, lambda: bench.truth().signals["base_tilt"])[1].max() < 5e-5
    plant = bench.rig.witness._plant
    plant.push(np.array(force, dtype=float))
    t, tilt = bench.drive(0.7, lambda: plant._data.qpos[4 if force[0] else 3])

    def ringing(t, frequency, ratio, size, phase, rest):
        rate = math.tau * frequency
        return rest + size * np.exp(-ratio * rate * t) * np.cos(rate * math.sqrt(1 - ratio**2) * t + phase)

    frequency, ratio, *_ = curve_fit(ringing, t[50:], tilt[50:], (6, 0.2, -tilt[-1], 0, tilt[-1]))[0]
    assert frequency == pytest.approx(6, rel=0.05)
    assert ratio == pytest.approx(0.2, abs=0.03)


def test_odometry_is_slow_noisy_and_stepped():
    bench = Bench()
    bench.drive(1.2, lambda: 0, base=(0.1, 0, 0.1))
    samples = list(dict.fromkeys(bench.drive(4, bench.rig.base.read, base=(0.1, 0, 0.1))[1]))
    assert np.diff([sample.time for sample in samples])[1:] == pytest.approx(0.04)
    assert np.std([sample.twist for sample in samples], axis=0) == pytest.approx(0.005, rel=0.2)
    steps = np.array([sample.pose for sample in samples]) / 1e-4
    assert steps == pytest.approx(steps.round())
    assert (steps.round() % 2).any()


def test_the_arm_is_late_and_its_encoders_are_stepped():
    bench = Bench()
    t, angles = bench.drive(0.3, lambda: bench.rig.arm.read().positions[5], joint=0.05)
    slope, start = np.polyfit(t[50:], angles[50:] - angles[0], 1)
    assert -start / slope == pytest.approx(0.032, abs=0.002)
    assert angles / 2e-5 == pytest.approx((angles / 2e-5).round())


def test_the_arm_is_heavier_than_its_model():
    bench = Bench()
    torques = bench.drive(0.3, lambda: bench.rig.arm.read().torques)[1][-1]
    assert torques[1:3] == pytest.approx(
        1.1 * Robot(bench.setup.robot).gravity_torques(bench.truth().q)[1:3], rel=0.01
    )


def test_a_joint_gives_way_at_its_torque_limit_and_does_not_chatter():
    robot = Robot(setup_for("track", robot="kairos-ur5e").robot)
    lever = abs(robot.kinematics(robot.home).arm_jacobian[2, 3])
    for share, gives_way in ((0.9, False), (1.1, True)):
        bench = Bench(robot="kairos-ur5e")
        bench.rig.witness._plant.push(np.array([0, 0, share * robot.max_torque[3] / lever]))
        speeds = bench.drive(0.15, lambda b=bench: b.rig.arm.read().velocities[3])[1]
        assert (abs(speeds[-1]) > 0.05) == gives_way
        assert np.median(np.abs(np.diff(speeds, 2))) < 0.001


def errors_of(bench):
    """The encoders' offsets, the marker body's pose on the base, and the laser's mount error, at rest in the room."""
    rig, q = bench.rig, bench.truth().q
    scan = rig.lasers[0].read()
    angles = scan.first_angle + scan.angle_step * np.arange(len(scan.ranges))
    seen = np.isfinite(scan.ranges)

    def walls(angles, x, y, yaw):
        with np.errstate(divide="ignore"):
            cos, sin = np.cos(angles + yaw), np.sin(angles + yaw)
            return np.minimum((4 - np.sign(cos) * x) / abs(cos), (3.5 - np.sign(sin) * y) / abs(sin))

    mount = curve_fit(walls, angles[seen], scan.ranges[seen], (0.4, 0.001, 0.001))[0] - (0.3932, 0, 0)
    return np.r_[rig.arm.read().positions - q[3:], planar_between(q, rig.mocap.read().pose), mount]


QUIET = ("room.furnished=false", "sim.laser_noise=0", "sim.mocap_position_noise=0", "sim.mocap_yaw_noise=0")


def test_sensors_are_misaligned_by_as_much_as_is_stated():
    errors = np.array([errors_of(Bench(*QUIET, seed=seed)) for seed in range(25)])
    assert errors[:, :6].std() == pytest.approx(0.001, rel=0.15)
    for (x, y, yaw), most in ((errors[:, 6:9].T, 0.005), (errors[:, 9:].T, 0.01)):
        assert 0.9 * most < np.hypot(x, y).max() <= most
        assert 0.4 < np.degrees(np.abs(yaw).max()) <= 0.5


def test_one_seed_is_one_robot_in_every_mission():
    robot = errors_of(Bench(*QUIET, seed=3))
    assert errors_of(Bench(*QUIET, mission="calibrate", seed=3)) == pytest.approx(robot, abs=2e-5)
    assert errors_of(Bench(*QUIET, "sim.seed=3", seed=4)) == pytest.approx(robot, abs=2e-5)


def test_motion_capture_is_noisy_and_later_than_its_stamps():
    bench = Bench("sim.marker_offset=0", "sim.marker_turn=0")
    bench.drive(1, lambda: 0, base=(0.5, 0, 0))

    def look():
        return [bench.truth().q[0], bench.rig.mocap.read().time - 1, *bench.rig.mocap.read().pose]

    t, seen = bench.drive(2, look, base=(0.5, 0, 0))
    true, stamps, x, y, yaw = seen.T
    assert (np.interp(stamps, t, true) - x)[50:].mean() / 0.49 == pytest.approx(0.02, abs=0.001)
    assert (y.std(), yaw.std()) == pytest.approx((0.0005, 0.001), rel=0.15)


def test_the_force_is_late_and_its_bias_drifts():
    bench = Bench("sim.force_noise=[0,0,0]", "disturbance.force=[0,0,20]", "disturbance.time=0.1")
    t, seen = bench.drive(
        0.2, lambda: [bench.truth().signals["disturbance"], *bench.rig.wrench.read().wrench[:3]], joint=1e-9
    )
    felt = np.linalg.norm(seen[:, 1:] - seen[0, 1:], axis=1)
    assert t[np.argmax(felt > 10)] - t[np.argmax(seen[:, 0] > 0)] == pytest.approx(0.016)
    bench.rig.clock.wait_until(2)
    before = bench.rig.wrench.read().wrench[:3]
    bench.rig.clock.wait_until(5)
    assert math.dist(bench.rig.wrench.read().wrench[:3], before) * 20 == pytest.approx(0.5, rel=0.02)


def test_some_rays_give_no_return():
    bench = Bench("room.furnished=true")
    scans = bench.drive(0.5, lambda: bench.rig.lasers[0].read().ranges)[1]
    assert np.isinf(scans).mean() == pytest.approx(0.01, rel=0.2)


def test_a_given_setting_stands_and_emulators_can_have_the_flaws_too():
    flaws = setup_for("track", on="rough", set=["sim.base_lag=0.3", "sim.arm_delay_ticks=2"]).sections["sim"]
    assert (flaws.base_lag, flaws.arm_delay, flaws.base_delay) == (0.3, None, 0.06)
    rig = "deploy/rigs/ridgeback-ur10.toml"
    emulated = setup_for("track", on=rig, emulate=True, set=["sim.rough=true"])
    assert emulated.sections["sim"] == setup_for("track", on="rough").sections["sim"]
    with pytest.raises(InputError, match=r"--on RIG.toml and --set sim.rough=true"):
        setup_for("track", on="rough", emulate=True)
