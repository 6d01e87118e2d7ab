"""Every device that a rig file can name, and the code behind it."""

from importlib import import_module
from typing import Any

from attrs import frozen


@frozen
class Driver:
    """Three classes, each as `module:attribute` under `wholebody.adapters`, and imported on use.

    The settings class is found through the adapter's module: `XSettings` for `X`, unless it is named.
    """

    adapter: str
    emulator: str
    settings: str | None = None

    def adapter_class(self) -> Any:
        return _load(self.adapter)

    def emulator_class(self) -> Any:
        return _load(self.emulator)

    def settings_class(self) -> Any:
        return _load(self.settings or f"{self.adapter}Settings")


def _load(home: str) -> Any:
    module, attribute = home.split(":")
    return getattr(import_module(f"wholebody.adapters.{module}"), attribute)


#: `device = "arm"` on the wrench port: the arm's own sensor, which comes over the arm's link.
ARM_SENSOR = "arm"

#: By port, then by the `device` key of its table.
DRIVERS: dict[str, dict[str, Driver]] = {
    "base": {
    },
    "arm": {
        "ur": Driver("ur.arm:UrArm", "emulators.ur:UrArmEmulator"),
        "kortex": Driver("kortex.arm:KortexArm", "emulators.kortex:KortexArmEmulator"),
    },
    "wrench": {
    },
    "mocap": {
        "vicon-udp": Driver("mocap.vicon_udp:ViconUdp", "emulators.vicon_udp:ViconUdpEmulator"),
        "vicon": Driver("mocap.library:Vicon", "emulators.vicon:ViconEmulator"),
        "optitrack": Driver("mocap.library:OptiTrack", "emulators.optitrack:OptiTrackEmulator"),
        "qualisys": Driver("mocap.library:Qualisys", "emulators.qualisys:QualisysEmulator"),
    },
    "laser": {
    },
    "operator": {
    },
}  # fmt: skip
