"""The rig-file names of the motor boards, with their settings, adapter and emulator."""

from wholebody.adapters.devices.can.drives import CanDrives
from wholebody.adapters.devices.can.emulator import CanEmulator
from wholebody.adapters.devices.can.settings import Cia402Settings, OdriveSettings
from wholebody.adapters.devices.driver import Driver

CIA402 = Driver(
    name="cia402", ports=("base", "arm"), settings=Cia402Settings, adapter=CanDrives, emulator=CanEmulator
)
ODRIVE = Driver(
    name="odrive", ports=("base", "arm"), settings=OdriveSettings, adapter=CanDrives, emulator=CanEmulator
)
