import os
import signal

import numpy as np
import pytest
from attrs import evolve
from scipy.spatial.transform import Rotation

from tests.contract.providers import Provider, steadily
from tests.contract.wrist_bench import WristBench, ur_with_a_tool
from tests.support.driving import assert_at_rest, idle, set_moving
from wholebody.adapters.devices.ur.arm import UrArm
from wholebody.adapters.devices.ur.link import flange_rotation
from wholebody.adapters.devices.ur.settings import UrSettings
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.core.placement import Placement
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode

KEYS = {"host": "127.0.0.1", "series": "e"}
ARM = Provider("arm", "ur", KEYS)
LOAD = np.array([12.0, -7.0, 20.0, 0.5, 1.5, -1.0])


@pytest.mark.parametrize("model", ["ur5e", "ur10", "ur10e"])
def test_the_flanges_axes_match_the_vendors_description(model, shared):
    rows = np.loadtxt(shared / f"robots/reference/fk_reference_{model}.csv", delimiter=",", skiprows=1)
    base_in_link = np.diag([-1.0, -1.0, 1.0])
    for row in rows:
        expected = Rotation.from_quat(row[9:13]).as_matrix()
        assert base_in_link @ flange_rotation(row[:6]) == pytest.approx(expected, abs=1e-6)


def test_a_wrist_sensor_that_the_robot_file_turns_is_refused():
    robot = ur_with_a_tool()
    turned = evolve(robot, arm=evolve(robot.arm, sensor=Placement(quaternion=(0.0, 0.0, 0.6, 0.8))))
    with pytest.raises(InputError, match="tool0"):
        _ = UrArm(UrSettings(**KEYS), Robot(turned)).wrist_sensor


@pytest.mark.realtime
@pytest.mark.parametrize("zeroed", [False, True])
def test_a_load_arrives_in_the_sensors_axes_without_the_payload(zeroed):
    provider = Provider("wrench", "ur", KEYS | {"zero_sensor": zeroed}, ur_with_a_tool)
    with WristBench(provider, physics=False) as bench:
        bench.rig.wrench.bias = LOAD
        bench.connect()
        sample = bench.run(0.3)[-1]
    assert sample.weight_removed
    assert sample.wrench == pytest.approx(0 * LOAD if zeroed else LOAD, abs=1e-6)


@pytest.mark.realtime
def test_the_wrong_series_and_a_protective_stop_are_named_on_connecting():
    with ARM.open() as bench:
        with pytest.raises(DeviceError, match=r'5\.15, which does not fit series = "cb3"'):
            UrArm(evolve(bench.emulator.settings, series="cb3"), bench.robot).connect()
        bench.misbehave(Misbehaviour.FAULT)
        with pytest.raises(DeviceError, match="protective stop"):
            bench.connect()


@pytest.mark.realtime
def test_the_controllers_watchdog_stops_it_when_its_process_freezes():
    def check(bench):
        set_moving(bench)
        [pid] = bench.device.pids
        os.kill(pid, signal.SIGSTOP)
        idle(bench, 0.4)
        try:
            assert_at_rest(bench)
        finally:
            os.kill(pid, signal.SIGCONT)
        assert bench.watch(0.5, command=[0.2] * 6)[0] is not None
        assert_at_rest(bench)

    steadily(ARM, check, patient=False)


@pytest.mark.realtime
def test_the_speed_slider_is_reported():
    def check(bench):
        set_moving(bench)
        bench.misbehave(Misbehaviour.SLOWED)
        last = bench.run(0.4, [0.4] * 6)[-1]
        assert last.speed_scale == 0.5
        assert last.velocities == pytest.approx([0.2] * 6, abs=0.01)

    steadily(ARM, check)


@pytest.mark.realtime
@pytest.mark.parametrize("port", [29999, 30003, 30004])
def test_a_disabled_service_is_named_with_its_remedy(port):
    with ARM.open() as bench:
        bench.emulator.disable_service(port)
        with pytest.raises(DeviceError, match=rf"{port}.*Security, Services"):
            bench.connect()


@pytest.mark.realtime
def test_polyscope_x_works_from_10_10_and_an_earlier_one_is_named():
    def check(bench):
        bench.emulator.run_polyscope_x(9)
        with pytest.raises(DeviceError, match=r"10\.9\. Update to 10\.10"):
            bench.connect()
        bench.emulator.run_polyscope_x(10)
        set_moving(bench)

    steadily(ARM, check)


@pytest.mark.realtime
@pytest.mark.slow
def test_it_is_not_armed_unless_its_program_acknowledges_the_watchdog():
    with ARM.open() as bench:
        bench.connect()
        program = bench.emulator._program
        write = program.write
        program.write = lambda now, command, *values: command == 35 or write(now, command, *values)
        with pytest.raises(DeviceError):
            bench.device.arm(CommandMode.VELOCITY)
