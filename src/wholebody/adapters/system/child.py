"""A child process with a message channel and a slot. Its output never reaches the parent's."""

import os
import pickle
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from wholebody.adapters.system.slot import Slot
from wholebody.domain.core.errors import DeviceError

_LONGEST_MESSAGE = 1 << 16  # bytes
_IN_FILE = b"+"  # no pickle: it stands for a longer message, which comes as a descriptor
_LAST_WORDS = 300  # bytes of a dead child's output that are quoted
_RIGHTS_SIZE = socket.CMSG_SPACE(struct.calcsize("i"))

# Another interpreter gets this package alone: the folder around it may hold libraries that clash with its own.
_BOOTSTRAP = """
import importlib.util, pickle, sys
package, path = pickle.load(sys.stdin.buffer)
sys.path[:] = path or sys.path
spec = importlib.util.spec_from_file_location("wholebody", package)
sys.modules["wholebody"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["wholebody"])
from wholebody.adapters.system.child import main
main()
"""


class Channel:
    """Whole messages, in order. The end of either process closes it."""

    def __init__(self, link: socket.socket) -> None:
        link.setblocking(False)
        self._link = link

    def send(self, *message: object) -> None:
        """Never blocks. The message is lost if the other side has ended, or has long stopped reading."""
        with suppress(OSError):
            self._link.send(pickle.dumps(message), socket.MSG_NOSIGNAL)

    def send_whole(self, *message: object) -> None:
        """Like `send`, for a message of any length."""
        if len(data := pickle.dumps(message)) <= _LONGEST_MESSAGE:
            self.send(*message)
            return
        with os.fdopen(os.memfd_create("message"), "wb") as memory, suppress(OSError):
            memory.write(data)
            memory.flush()
            rights = (socket.SOL_SOCKET, socket.SCM_RIGHTS, struct.pack("i", memory.fileno()))
            self._link.sendmsg([_IN_FILE], [rights], socket.MSG_NOSIGNAL)

    def receive(self, wait: float = 0.0) -> tuple[Any, ...] | None:
        """The next message, or None after `wait` seconds. Raises `EOFError` once the other side has ended."""
        if wait > 0:
            select.select([self._link], [], [], wait)
        try:
            data, rights, _, _ = self._link.recvmsg(_LONGEST_MESSAGE, _RIGHTS_SIZE)
        except BlockingIOError:
            return None
        except ConnectionResetError:
            # The peer closed with unread data; its own last messages can still be read.
            return self.receive()
        if not data:
            raise EOFError
        if data == _IN_FILE:
            with os.fdopen(struct.unpack("i", rights[0][2])[0], "rb") as memory:
                memory.seek(0)
                data = memory.read()
        message: tuple[Any, ...] = pickle.loads(data)
        return message

    def close(self) -> None:
        self._link.close()


class Child:
    """Runs `work(channel, slot)`, which must pickle, in a new interpreter: this one's kind, or `python`.

    It has a session of its own, so the terminal's Ctrl-C and Ctrl-Z reach only the parent. It inherits the
    descriptors in `share`.
    """

    def __init__(
        self, work: Callable[[Channel, Slot], None], *, python: str | None = None, share: Sequence[int] = ()
    ) -> None:
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self.channel = Channel(ours)
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs, tempfile.TemporaryFile() as orders, os.fdopen(os.memfd_create("slot"), "rb") as memory:
            self.slot = Slot(memory.fileno())
            descriptors = (theirs.fileno(), memory.fileno())
            pickle.dump((sys.modules["wholebody"].__file__, None if python else sys.path), orders)
            pickle.dump((work, *descriptors), orders)
            orders.seek(0)
            try:
                self._process = subprocess.Popen(
                    [str(Path(python or sys.executable).expanduser()), "-P", "-c", _BOOTSTRAP],
                    stdin=orders,
                    stdout=self._output,
                    stderr=self._output,
                    pass_fds=(*descriptors, *share),
                    start_new_session=True,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                )
            except OSError as error:
                self._release()
                raise DeviceError(f"cannot start {python or sys.executable}: {error.strerror}") from error
        self.pid = self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def obituary(self) -> str:
        """A message that says why the child ended, with its last line of output. Does not wait."""
        status = self._process.poll()
        if status == -signal.SIGALRM:
            return "its process hung, waiting for the device or inside its library"
        how = f" ({signal.Signals(-status).name})" if status and status < 0 else ""
        size = os.fstat(self._output.fileno()).st_size
        tail = os.pread(self._output.fileno(), _LAST_WORDS, max(0, size - _LAST_WORDS))
        lines = tail.decode(errors="replace").strip().splitlines()
        return f"its process crashed{how}" + (f", after printing: {lines[-1]}" if lines else "")

    def wait(self, patience: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)

    def end(self, patience: float) -> None:
        """Close the channel, give the child `patience` seconds to finish, then kill it."""
        self.channel.close()
        try:
            self.wait(patience)
        finally:
            self._process.kill()
            self._process.wait()
            self._release()

    def _release(self) -> None:
        self.channel.close()
        self.slot.close()
        self._output.close()


def main() -> NoReturn:
    """The child's side."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    work, link, memory = pickle.load(sys.stdin.buffer)
    channel = Channel(socket.socket(fileno=link))
    work(channel, Slot(memory))
    os._exit(0)  # Device libraries hang and crash in their destructors.
