from types import SimpleNamespace

import numpy as np

from wholebody.adapters.devices.wrench import Negated, WrenchSettings
from wholebody.domain.sensing.samples import WrenchSample
from wholebody.entrypoints.wiring.names.drivers import DRIVERS


def test_every_force_sensor_takes_negate():
    assert all(issubclass(driver.settings, WrenchSettings) for driver in DRIVERS["wrench"].values())


def test_a_negated_port_keeps_its_contract():
    sample = WrenchSample(time=1.0, wrench=np.arange(6.0), weight_removed=True)
    port = Negated(SimpleNamespace(timeout=0.1, read=iter([None, sample, sample]).__next__))
    assert (port.timeout, port.read()) == (0.1, None)
    first = port.read()
    assert (first.time, first.wrench.tolist(), first.weight_removed) == (1.0, [0, -1, -2, -3, -4, -5], True)
    assert port.read() is first
