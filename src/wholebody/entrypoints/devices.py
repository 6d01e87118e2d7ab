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


#: A port may name another port as its device, and come over that one's link: (port, device) → the
#: attribute of that device's adapter which serves it. That device's emulator takes the port by keyword.
SHARED_LINKS = {("wrench", "arm"): "wrist_sensor", ("arm", "base"): "joints"}

_CIA402 = Driver("can.drives:CanDrives", "can.emulator:CanEmulator", "can.settings:Cia402Settings")
_ODRIVE = Driver("can.drives:CanDrives", "can.emulator:CanEmulator", "can.settings:OdriveSettings")

#: By port, then by the `device` key of its table.
DRIVERS: dict[str, dict[str, Driver]] = {
    "base": {
        "cia402": _CIA402,
        "odrive": _ODRIVE,
        "rosbridge": Driver(
            "rosbridge.base:RosbridgeBase",
            "rosbridge.emulator:RosbridgeEmulator",
            "rosbridge.settings:RosbridgeSettings",
        ),
    },
    "arm": {
        "cia402": _CIA402,
        "odrive": _ODRIVE,
        "ur": Driver("ur.arm:UrArm", "ur.emulator:UrEmulator", "ur.settings:UrSettings"),
        "kortex": Driver(
            "kortex.arm:KortexArm", "kortex.emulator:KortexEmulator", "kortex.settings:KortexSettings"
        ),
    },
    "wrench": {
        "ft300": Driver("ft300.sensor:Ft300", "ft300.emulator:Ft300Emulator"),
        "netft": Driver("netft.sensor:NetFt", "netft.emulator:NetFtEmulator"),
    },
    "mocap": {
        "vicon-udp": Driver("mocap.vicon_udp:ViconUdp", "mocap.emulators:ViconUdpEmulator"),
        "vicon": Driver(
            "mocap.library:LibraryMocap", "mocap.emulators:ViconEmulator", "mocap.library:ViconSettings"
        ),
        "optitrack": Driver(
            "mocap.library:LibraryMocap",
            "mocap.emulators:OptiTrackEmulator",
            "mocap.library:OptiTrackSettings",
        ),
        "qualisys": Driver(
            "mocap.library:LibraryMocap", "mocap.emulators:QualisysEmulator", "mocap.library:QualisysSettings"
        ),
    },
    "laser": {
        "hokuyo": Driver("hokuyo.laser:Hokuyo", "hokuyo.emulator:HokuyoEmulator"),
    },
    "operator": {
        "gamepad": Driver(
            "gamepad.pad:Gamepad", "gamepad.emulator:GamepadEmulator", "gamepad.settings:GamepadSettings"
        ),
    },
}
