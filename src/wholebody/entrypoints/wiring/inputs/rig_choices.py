"""Reads a rig file, and checks each device's table against its driver."""

from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from wholebody.adapters.devices.ros.network import Network
from wholebody.adapters.devices.wrench import WrenchSettings
from wholebody.adapters.files.rig_file import Device, RigFile, read_rig
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.wiring.names.drivers import DRIVERS, SHARED_LINKS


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
