"""What every device promises: its life cycle, its time stamps, and that its failures show in time."""

import numpy as np
import pytest

from tests.contract.bench import DT
from tests.contract.providers import PORTS, contract, providers, steadily
from wholebody.adapters.simulation.virtual.misbehaviour import Misbehaviour
from wholebody.adapters.simulation.virtual.script import ScriptStep
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import CommandMode

FATAL = ("silent", "frozen", "disconnected", "nan", "wild", "late", "fault")
LONG_SCRIPT = (ScriptStep(duration=60.0, base=(0.5, 0.0, 0.0)),)


def set_moving(bench):
    """A drive's command, once it is armed. None for a sensor."""
    bench.connect()
    if bench.port not in ("base", "arm"):
        return None
    bench.device.arm(CommandMode.VELOCITY)
    return [0.2, 0.0, 0.1] if bench.port == "base" else [0.2] * len(bench.robot.joints)


@contract(*PORTS, patient=False)
def test_samples_are_fresh_and_in_order_from_connect_until_close(bench):
    device = bench.device
    assert 0 < device.timeout <= (0.1 if bench.port in ("base", "arm", "wrench") else 0.5)
    device.close()
    with pytest.raises(DeviceError):
        device.read()
    bench.connect()
    bench.run(0.1)
    seen = []
    for _ in range(50):
        [sample] = bench.run(DT)
        assert -1e-6 <= bench.now() - sample.time < device.timeout
        seen.append(sample)
    distinct = list({id(sample): sample for sample in seen}.values())
    assert len(distinct) >= 10
    assert (np.diff([sample.time for sample in distinct]) >= 0).all()
    assert distinct[-1].time - distinct[0].time > 0.25
    device.close()
    device.close()
    with pytest.raises(DeviceError):
        device.read()


def check_detection(provider, kind):
    def check(bench):
        if kind not in bench.misbehaviours:
            pytest.skip("its protocol cannot carry this")
        if kind == "frozen" and provider.device == "fake" and bench.port in ("wrench", "mocap", "laser"):
            pytest.skip("with no noise, frozen is the same as steady")
        if kind in ("frozen", "wild") and bench.port == "mocap":
            pytest.skip("the estimator judges motion capture, against odometry")
        if (
            kind == "wild"
            and (provider.virtual or provider.device in ("ur", "ros"))
            and bench.port == "wrench"
        ):
            pytest.skip("the overload guard judges a force")
        fault, delay = bench.watch(1.0, command=set_moving(bench), kind=Misbehaviour(kind), after=0.8)
        assert fault is not None
        assert fault.device == bench.name
        print(f"noticed after {delay * 1000:.0f} ms: {fault.cause}")  # Shown by `pytest -rP`.
        # In real time, a frame can be on its way when the fault begins.
        assert 0 <= delay <= bench.device.timeout + (1e-6 if provider.virtual else 2 * DT), fault

    steadily(provider, check, patient=False, script=LONG_SCRIPT)


@providers(*PORTS)
def test_silence_is_noticed_within_the_timeout(provider):
    check_detection(provider, "disconnected" if provider.device == "gamepad" else "silent")


@pytest.mark.parametrize("kind", FATAL[1:])
@providers(*PORTS, slow=True)
def test_a_fault_is_noticed_within_the_timeout(provider, kind):
    check_detection(provider, kind)


@contract(*PORTS, patient=False, script=LONG_SCRIPT, slow=True)
def test_one_corrupt_frame_is_no_fault(bench):
    if Misbehaviour.CORRUPT not in bench.misbehaviours:
        pytest.skip("it has no frames")
    fault, _ = bench.watch(0.5, command=set_moving(bench), kind=Misbehaviour.CORRUPT, after=0.3)
    assert fault is None
    assert bench.provider.virtual or bench.emulator.misbehaviour is None, "no frame was damaged"


@contract(*PORTS, patient=False, script=LONG_SCRIPT, slow=True)
def test_a_late_packet_is_no_fault(bench):
    if bench.provider.virtual:
        pytest.skip("it has no packets")
    command = set_moving(bench)
    bench.run(0.3, command)
    bench.hold_up(0.04)
    assert bench.watch(0.4, command=command) == (None, None)
