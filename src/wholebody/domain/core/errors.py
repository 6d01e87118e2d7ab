"""The package's exception hierarchy, and the shared message for an unknown name."""

from collections.abc import Iterable
from difflib import get_close_matches


class WholebodyError(Exception):
    """Base of every error raised on purpose."""


class InputError(WholebodyError, ValueError):
    """A file, option or argument is unusable. Raised before anything moves."""


class DeviceError(WholebodyError):
    """A device cannot be reached, or reports a fault. The message gives the cause."""


class SolverError(WholebodyError):
    """A solver returned no usable answer."""


class LimitError(WholebodyError):
    """The robot was measured well outside its limits."""


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, with the nearest valid name and the choices."""
    choices = sorted(valid)
    if not choices:
        return f"unknown {kind} '{name}': there are none to choose from."
    folded = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(name.lower(), folded, n=1, cutoff=0.0)[0]
    return f"unknown {kind} '{name}'. Did you mean '{folded[nearest]}'? Valid: {', '.join(choices)}."
