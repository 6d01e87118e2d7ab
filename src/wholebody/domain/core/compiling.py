"""Tells whoever listens that kernels are being compiled, which a first run spends some seconds on."""

from collections.abc import Callable

NOTICE = "Compiling the kernels that this run needs. It takes some seconds, and later runs start at once."


class _Herald:
    """Calls `listener` before a process's first compilation. Loading from the cache is not announced."""

    def __init__(self) -> None:
        self.listener: Callable[[str], object] | None = None
        self._announced = False

    def announce(self) -> None:
        if self.listener is not None and not self._announced:
            self._announced = True
            self.listener(NOTICE)


herald = _Herald()
