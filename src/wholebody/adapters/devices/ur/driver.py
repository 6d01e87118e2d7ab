"""The rig-file name of the UR arm, with its settings, adapter and emulator."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.ur.arm import UrArm
from wholebody.adapters.devices.ur.emulator import UrEmulator
from wholebody.adapters.devices.ur.settings import UrSettings

UR = Driver(name="ur", ports=("arm",), settings=UrSettings, adapter=UrArm, emulator=UrEmulator)
