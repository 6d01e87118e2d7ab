import pynetft
import pytest
from scipy import constants

from wholebody.adapters.devices.emulation.tcp import TcpServer
from wholebody.adapters.devices.netft.sensor import _UNITS, NetFt, NetFtSettings
from wholebody.domain.core.errors import DeviceError


def test_every_unit_that_the_library_knows_is_converted():
    assert {unit.value for unit in (*pynetft.ForceUnit, *pynetft.TorqueUnit)} == {*_UNITS, "unknown"}
    factors = {"N": 1, "kN": 1e3, "kgf": constants.kgf, "lbf": constants.lbf, "klbf": 1e3 * constants.lbf}
    factors |= {"": 1, "m": 1, "cm": 0.01, "mm": 0.001, "in": constants.inch, "ft": constants.foot}
    for unit, scale in _UNITS.items():
        force, _, length = unit.partition("-")
        assert scale == pytest.approx(factors[force] * factors[length])


@pytest.mark.slow
@pytest.mark.realtime
def test_connecting_gives_up_on_a_box_that_serves_no_calibration():
    server = TcpServer()
    with pytest.raises(DeviceError, match=r"Net F/T at 127\.0\.0\.1"):
        NetFt(NetFtSettings(host="127.0.0.1", port=server.port, http_port=server.port), None).connect()
    server.close()
