"""Every device that a rig file can name, and the code behind it."""

from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from wholebody.adapters.devices.can.driver import CIA402, ODRIVE
from wholebody.adapters.devices.ft300.driver import FT300
from wholebody.adapters.devices.gamepad.driver import GAMEPAD
from wholebody.adapters.devices.hokuyo.driver import HOKUYO
from wholebody.adapters.devices.kortex.driver import KORTEX
from wholebody.adapters.devices.mocap.driver import OPTITRACK, QUALISYS, VICON, VICON_UDP
from wholebody.adapters.devices.netft.driver import NETFT
from wholebody.adapters.devices.ros.driver import ROS, ROSBRIDGE
from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.ur.driver import UR
from wholebody.adapters.devices.wrench import WrenchSettings
from wholebody.adapters.files.rig_file import PORTS, Device, RigFile, read_rig
from wholebody.domain.core.errors import InputError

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


@frozen
class _NoSettings:
    """No keys: a port that shares a connection is configured in the owner's table."""


def read_rig_choices(path: Path) -> RigFile:
    """The rig file, with every device's table checked."""
    kinds = {
        port: [*drivers, *(owner for user, owner in SHARED_LINKS if user == port)]
        for port, drivers in DRIVERS.items()
    }
    rig = read_rig(path, kinds, _settings_class)
    return evolve(rig, devices={name: _on_network(rig, name) for name in rig.devices})


def _on_network(rig: RigFile, name: str) -> Device:
    """A port over ROS is given the table [ros], and a pose the base's odometry to read the robot's clock from."""
    device, base = rig.devices[name], rig.devices["base"]
    if device.kind != "ros":
        return device
    if rig.ros is None or device.settings.ros is not None:
        raise InputError(
            f'{rig.path}: {name}.device is "ros", which needs one table [ros] for the whole rig. Write it with '
            'transport = "dds" and a domain, or transport = "rosbridge" and a host.'
        )
    settings = evolve(device.settings, ros=rig.ros)
    if name == "mocap" and settings.clock_topic is None and base.kind == "ros":
        settings = evolve(settings, clock_topic=base.settings.odometry_topic)
    return evolve(device, settings=settings)


def _settings_class(port: str, kind: str) -> Any:
    if port == "ros":
        return Network
    if (port, kind) in SHARED_LINKS:
        return WrenchSettings if port == "wrench" else _NoSettings
    return DRIVERS[port][kind].settings
