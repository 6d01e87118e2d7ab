"""What a rig file calls each kind of motor board, and the code behind that name."""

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
