"""What a rig file calls a UR arm, and the code behind that name."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.ur.arm import UrArm
from wholebody.adapters.devices.ur.emulator import UrEmulator
from wholebody.adapters.devices.ur.settings import UrSettings

UR = Driver(name="ur", ports=("arm",), settings=UrSettings, adapter=UrArm, emulator=UrEmulator)
