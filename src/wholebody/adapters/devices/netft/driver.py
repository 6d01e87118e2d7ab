"""The rig-file name of the Net F/T, with its settings, adapter and emulator."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.netft.emulator import NetFtEmulator
from wholebody.adapters.devices.netft.sensor import NetFt, NetFtSettings

NETFT = Driver(name="netft", ports=("wrench",), settings=NetFtSettings, adapter=NetFt, emulator=NetFtEmulator)
