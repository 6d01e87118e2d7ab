"""The rig-file name of a base behind rosbridge, with its settings, adapter and emulator."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.ros.base import RosbridgeBase
from wholebody.adapters.devices.ros.emulator import RosbridgeEmulator
from wholebody.adapters.devices.ros.settings import RosbridgeSettings

ROSBRIDGE = Driver(
    name="rosbridge",
    ports=("base",),
    settings=RosbridgeSettings,
    adapter=RosbridgeBase,
    emulator=RosbridgeEmulator,
)
