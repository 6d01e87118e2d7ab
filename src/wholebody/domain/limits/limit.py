"""The interface of a limit that adds rows to the QP."""

from typing import Protocol

from wholebody.domain.core.constraints import Rows
from wholebody.domain.sensing.state import State

#: How the names of the scene's dampers begin.
SCENE = "scene: "


class Limit(Protocol):
    """A source of rows, asked once a tick. They need not be feasible (see `Limits`), nor outlast the next asking."""

    def rows(self, state: State) -> Rows | None: ...
