"""Imports an optional library on use."""

from importlib import import_module
from types import ModuleType

from wholebody.domain.core.errors import InputError


def require(module: str, *, extra: str) -> ModuleType:
    """Import `module`, or name the extra that provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"'{module}' cannot be imported ({error}). It comes with the extra '{extra}': "
            f'in the wholebody checkout, run pip install ".[{extra}]".'
        ) from error
