"""Keeps a kernel's machine code on disk, in one sealed file that is replaced if it is stale or damaged."""

import pickle
import sys
from hashlib import sha256
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from wholebody.domain.core.compiling import NOT_KEPT, herald

# Raise it when the file's content or the way of compiling changes.
_LAYOUT = b"2"


class KernelCache:
    """Takes the place of Numba's cache, and uses its folder: NUMBA_CACHE_DIR, `__pycache__` or the user's.

    Numba's own misses a change in another file, fails on a damaged index, hands damaged code to LLVM, and imports
    the whole compiler before it loads anything. Here the seal is a digest of the code and of `source`, which
    stands for all that it was made from. A cache that cannot be read or written only costs time.
    """

    def __init__(self, function: Any, source: str, context: Any) -> None:
        machine = repr((numba.__version__, sys.version, context.codegen().magic_tuple())).encode()
        module = function.__module__.rpartition(".")[2]
        # Machines that share a folder each keep their own file.
        self._name = f"{module}.{function.__name__}.{sha256(machine).hexdigest()[:8]}.nbc"
        self._origin, self._context = _LAYOUT + machine + source.encode(), context
        try:
            self._numba: Any = FunctionCache(function)
        except RuntimeError:  # No folder can take it.
            self._numba = None

    def load(self) -> Any:
        """Numba's compile result, or None."""
        try:
            seal, code = self._numba._cache_file._load_data(self._name)
            if seal != self._seal(code):
                return None
        except Exception:  # Unpickling damaged bytes can raise anything.
            return None
        rtsys.initialize(self._context)
        return self._numba._impl.rebuild(self._context, pickle.loads(code))

    def save(self, result: Any) -> None:
        if self._numba is None:
            herald.announce(NOT_KEPT)
        elif not result.library.has_dynamic_globals:
            # The last part is the Python environments of inner functions. Only `print` would use one, and
            # restoring them imports most of the compiler.
            code = dumps((*self._numba._impl.reduce(result)[:-1], ()))
            try:
                self._numba._cache_file._save_data(self._name, (self._seal(code), code))
            except OSError:
                herald.announce(NOT_KEPT)

    def _seal(self, code: bytes) -> bytes:
        return sha256(self._origin + code).digest()
