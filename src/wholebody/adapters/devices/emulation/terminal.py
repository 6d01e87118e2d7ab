"""A pseudo-terminal that never blocks, for emulators of serial devices."""

import os
import tty
from contextlib import suppress

_CHUNK = 65536  # bytes


class Terminal:
    """The device's end of a serial line. The adapter opens `path`. Closing it emulates unplugging."""

    def __init__(self) -> None:
        # The far end is held open too, or reading would fail whenever no adapter has it.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)
        self.open = True

    def receive(self) -> bytes:
        if self.open:
            with suppress(BlockingIOError):
                return os.read(self._near, _CHUNK)
        return b""

    def send(self, data: bytes) -> None:
        """Write without blocking. What overflows the buffer is lost, as on a real line that nobody reads."""
        if self.open and data:
            with suppress(BlockingIOError):
                os.write(self._near, data)

    def close(self) -> None:
        if self.open:
            self.open = False
            os.close(self._near)
            os.close(self._far)
