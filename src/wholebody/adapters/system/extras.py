"""Imports an optional library on use."""

from importlib import import_module
from types import ModuleType

from wholebody.domain.core.errors import InputError

#: What to know about an extra that has no wheel on some platforms.
_BUILDS = {
    "ur": " Beyond Python 3.12 on x86-64 it is built from source, which needs CMake and Boost.",
    "dds": " Beyond Python 3.13 on x86-64 it is built from source, which needs Cyclone DDS's C library.",
    "mocap": " Except on x86-64 it is built from source, which needs CMake and Boost.",
}


def require(module: str, *, extra: str) -> ModuleType:
    """Import `module`, or name the extra that provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"'{module}' cannot be imported ({error}). It comes with the extra '{extra}': "
            f'in the wholebody checkout, run pip install ".[{extra}]".{_BUILDS.get(extra, "")}'
        ) from error
