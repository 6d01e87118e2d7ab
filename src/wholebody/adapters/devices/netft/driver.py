"""What a rig file calls a Net F/T, and the code behind that name."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.netft.emulator import NetFtEmulator
from wholebody.adapters.devices.netft.sensor import NetFt, NetFtSettings

NETFT = Driver(name="netft", ports=("wrench",), settings=NetFtSettings, adapter=NetFt, emulator=NetFtEmulator)
