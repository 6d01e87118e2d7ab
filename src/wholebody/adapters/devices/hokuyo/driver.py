"""What a rig file calls a Hokuyo scanner, and the code behind that name."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.hokuyo.emulator import HokuyoEmulator
from wholebody.adapters.devices.hokuyo.laser import Hokuyo, HokuyoSettings

HOKUYO = Driver(
    name="hokuyo", ports=("laser",), settings=HokuyoSettings, adapter=Hokuyo, emulator=HokuyoEmulator
)
