"""What stands for a kernel in its module."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, Self


class Kernel(partial[Any]):
    """Calls the machine code, which the first call loads. As a `partial`, it puts no Python in between."""

    function: Any
    #: Numba's, through which other kernels call this one. It is made on loading.
    dispatcher: Any = None
    _machine_code: Callable[["Kernel"], Callable[..., Any]]

    @classmethod
    def of(cls, function: Any, machine_code: Callable[["Kernel"], Callable[..., Any]]) -> Self:
        def first_call(*arguments: Any) -> Any:
            kernel.load()
            return kernel(*arguments)

        kernel = cls(first_call)
        update_wrapper(kernel, function)
        # `first_call` is kept, because `load` replaces it while it runs.
        vars(kernel).update(function=function, _machine_code=machine_code, _first_call=first_call)
        return kernel

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __reduce__(self) -> str:
        """Pickles by name, as a function does."""
        return str(self.function.__qualname__)

    def load(self) -> None:
        self.__setstate__((self._machine_code(self), (), {}, vars(self)))  # type: ignore[attr-defined]
