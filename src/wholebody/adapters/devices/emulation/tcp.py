"""A TCP server that never blocks, for emulators that are polled."""

import random
import socket

from wholebody.adapters.devices.emulation.emulator import LOOPBACK

_CHUNK = 65536  # bytes
_LONGEST_BACKLOG = 1 << 22  # bytes: a client that reads nothing is dropped


def private_host() -> str:
    """A random address in 127.0.0.0/8, for a device whose port numbers are fixed."""
    return "127." + ".".join(str(random.SystemRandom().randint(1, 254)) for _ in range(3))


class Connection:
    """One client's connection. The caller removes what it has parsed from `received`."""

    def __init__(self, link: socket.socket) -> None:
        link.setblocking(False)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._link, self._unsent = link, bytearray()
        self.received = bytearray()
        self.open = True

    def receive(self) -> None:
        if self._unsent:
            self.send(b"")
        try:
            if data := self._link.recv(_CHUNK):
                self.received += data
            else:
                self.close()
        except BlockingIOError:
            pass
        except OSError:
            self.close()

    def send(self, data: bytes) -> None:
        self._unsent += data
        try:
            del self._unsent[: self._link.send(self._unsent)]
        except BlockingIOError:
            if len(self._unsent) > _LONGEST_BACKLOG:
                self.close()
        except OSError:
            self.close()

    def close(self) -> None:
        self.open = False
        self._link.close()


class TcpServer:
    """Listens on a loopback address; port 0 takes a free one."""

    def __init__(self, host: str = LOOPBACK, port: int = 0) -> None:
        self._listener = socket.create_server((host, port))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self.connections: list[Connection] = []

    def poll(self) -> Connection | None:
        """Receive on every connection and forget the closed ones. Returns a new client, if one came."""
        for connection in self.connections:
            connection.receive()
        self.connections = [connection for connection in self.connections if connection.open]
        try:
            self.connections.append(Connection(self._listener.accept()[0]))
        except OSError:  # Nobody is waiting, or the server has been closed.
            return None
        return self.connections[-1]

    def close(self) -> None:
        self._listener.close()
        for connection in self.connections:
            connection.close()
        self.connections = []
