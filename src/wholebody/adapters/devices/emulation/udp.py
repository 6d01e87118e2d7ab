"""UDP sockets that never block, for emulators that are polled."""

import socket

from wholebody.adapters.devices.emulation.emulator import LOOPBACK


def udp_socket() -> socket.socket:
    """Bound to a free port on loopback."""
    link = socket.socket(type=socket.SOCK_DGRAM)
    link.bind((LOOPBACK, 0))
    link.setblocking(False)
    return link


def free_udp_port() -> int:
    with udp_socket() as probe:
        return int(probe.getsockname()[1])
