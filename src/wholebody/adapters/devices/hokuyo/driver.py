"""The rig-file name of the Hokuyo scanner, with its settings, adapter and emulator."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.hokuyo.emulator import HokuyoEmulator
from wholebody.adapters.devices.hokuyo.laser import Hokuyo, HokuyoSettings

HOKUYO = Driver(
    name="hokuyo", ports=("laser",), settings=HokuyoSettings, adapter=Hokuyo, emulator=HokuyoEmulator
)
