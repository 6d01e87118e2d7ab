"""Tells whoever listens why a run is slow to start: kernels are being compiled, or cannot be kept."""

from collections.abc import Callable

NOTICE = "Compiling the kernels that this run needs. It can take a minute, and later runs start at once."
NOT_KEPT = (
    "The compiled kernels cannot be stored, so every run will compile them again. "
    "Set NUMBA_CACHE_DIR to a folder that you can write to."
)


class _Herald:
    """Gives `listener` each notice once in a process. Loading from the cache is not announced."""

    def __init__(self) -> None:
        self.listener: Callable[[str], object] | None = None
        self._announced: set[str] = set()

    def announce(self, notice: str = NOTICE) -> None:
        if self.listener is not None and notice not in self._announced:
            self._announced.add(notice)
            self.listener(notice)


herald = _Herald()
