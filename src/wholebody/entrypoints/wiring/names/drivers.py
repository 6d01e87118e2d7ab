"""Every device that a rig file can name, and the code behind it."""

from wholebody.adapters.devices.can.driver import CIA402, ODRIVE
from wholebody.adapters.devices.ft300.driver import FT300
from wholebody.adapters.devices.gamepad.driver import GAMEPAD
from wholebody.adapters.devices.hokuyo.driver import HOKUYO
from wholebody.adapters.devices.kortex.driver import KORTEX
from wholebody.adapters.devices.mocap.driver import OPTITRACK, QUALISYS, VICON, VICON_UDP
from wholebody.adapters.devices.netft.driver import NETFT
from wholebody.adapters.devices.ros.driver import ROS, ROSBRIDGE
from wholebody.adapters.devices.ur.driver import UR
from wholebody.adapters.files.rig_file import PORTS

#: Ports that can share another port's connection, by naming that port as their device: (port, owner) → the attribute of
#: the owner's adapter that serves it. The owner's emulator takes the port as a keyword argument.
SHARED_LINKS = {("wrench", "arm"): "wrist_sensor", ("arm", "base"): "joints"}

_DRIVERS = (
    CIA402,
    ODRIVE,
    *ROS,
    ROSBRIDGE,
    UR,
    KORTEX,
    FT300,
    NETFT,
    VICON_UDP,
    VICON,
    OPTITRACK,
    QUALISYS,
    HOKUYO,
    GAMEPAD,
)

#: By port, then by the `device` key of its table.
DRIVERS = {port: {driver.name: driver for driver in _DRIVERS if port in driver.ports} for port in PORTS}
