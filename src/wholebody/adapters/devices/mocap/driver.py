"""The rig-file names of the motion capture systems, with their settings, adapters and emulators."""

from wholebody.adapters.devices.driver import Driver
from wholebody.adapters.devices.mocap.emulated_motive import OptiTrackEmulator
from wholebody.adapters.devices.mocap.emulated_qualisys import QualisysEmulator
from wholebody.adapters.devices.mocap.emulated_vicon import ViconEmulator, ViconUdpEmulator
from wholebody.adapters.devices.mocap.library import (
    LibraryMocap,
    QualisysSettings,
    ViconSettings,
)
from wholebody.adapters.devices.mocap.optitrack import OptiTrack, OptiTrackSettings
from wholebody.adapters.devices.mocap.vicon_udp import ViconUdp, ViconUdpSettings

VICON_UDP = Driver(
    name="vicon-udp", ports=("mocap",), settings=ViconUdpSettings, adapter=ViconUdp, emulator=ViconUdpEmulator
)
VICON = Driver(
    name="vicon", ports=("mocap",), settings=ViconSettings, adapter=LibraryMocap, emulator=ViconEmulator
)
OPTITRACK = Driver(
    name="optitrack",
    ports=("mocap",),
    settings=OptiTrackSettings,
    adapter=OptiTrack,
    emulator=OptiTrackEmulator,
)
QUALISYS = Driver(
    name="qualisys",
    ports=("mocap",),
    settings=QualisysSettings,
    adapter=LibraryMocap,
    emulator=QualisysEmulator,
)
