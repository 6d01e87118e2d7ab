"""The rig-file name of the Gen3, with its settings, adapter and emulator."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.kortex.arm import KortexArm
from wholebody.adapters.devices.kortex.emulator import KortexEmulator
from wholebody.adapters.devices.kortex.settings import KortexSettings

KORTEX = Driver(
    name="kortex", ports=("arm",), settings=KortexSettings, adapter=KortexArm, emulator=KortexEmulator
)
