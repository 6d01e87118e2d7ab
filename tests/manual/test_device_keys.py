import attrs
import pytest

from tests.support.running import ROOT
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ros.settings import Controller
from wholebody.entrypoints.wiring.names.drivers import DRIVERS

KINDS = {"base": ("cia402", "odrive"), "wrench": ("ft300", "netft")}
KINDS |= {"laser": ("hokuyo",), "operator": ("gamepad",), "mocap": ("vicon-udp", "optitrack")}


@pytest.mark.parametrize(("port", "kind"), [(port, kind) for port, kinds in KINDS.items() for kind in kinds])
def test_the_manual_names_every_key(port, kind):
    manual = (ROOT / "docs/devices.md").read_text()
    keys = [kind, *attrs.fields_dict(DRIVERS[port][kind].settings)]
    assert [key for key in keys if f"`{key}`" not in manual] == []


def test_the_ros_page_names_every_key():
    manual = (ROOT / "docs/ros.md").read_text()
    tables = [
        Network,
        Controller,
        DRIVERS["base"]["rosbridge"].settings,
        *(port["ros"].settings for port in DRIVERS.values()),
    ]
    keys = {key for table in tables for key in attrs.fields_dict(table)} - {"ros"}
    assert [key for key in keys if f"`{key}`" not in manual] == []
