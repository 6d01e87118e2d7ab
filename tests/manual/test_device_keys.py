import attrs
import pytest

from tests.support.running import ROOT
from wholebody.entrypoints.wiring.drivers import DRIVERS

KINDS = {"base": ("rosbridge", "cia402", "odrive"), "wrench": ("ft300", "netft")}
KINDS |= {"laser": ("hokuyo",), "operator": ("gamepad",), "mocap": ("vicon-udp", "optitrack")}


@pytest.mark.parametrize(("port", "kind"), [(port, kind) for port, kinds in KINDS.items() for kind in kinds])
def test_the_manual_names_every_key(port, kind):
    manual = (ROOT / "docs/devices.md").read_text()
    keys = [kind, *attrs.fields_dict(DRIVERS[port][kind].settings)]
    assert [key for key in keys if f"`{key}`" not in manual] == []
