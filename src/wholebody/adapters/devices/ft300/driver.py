"""The rig-file name of the FT 300, with its settings, adapter and emulator."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.ft300.emulator import Ft300Emulator
from wholebody.adapters.devices.ft300.sensor import Ft300, Ft300Settings

FT300 = Driver(name="ft300", ports=("wrench",), settings=Ft300Settings, adapter=Ft300, emulator=Ft300Emulator)
