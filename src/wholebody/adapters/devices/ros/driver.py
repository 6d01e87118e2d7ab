"""What a rig file calls a base behind rosbridge, and the code behind that name."""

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
