"""A list on disk."""

import pickle
from collections.abc import Iterator
from typing import IO, Any


class Spool:
    """Takes the place of the MCAP writer's list of chunk indices, which would grow by megabytes an hour."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._count = stream, 0

    def append(self, item: object) -> None:
        pickle.dump(item, self._stream)
        self._count += 1

    def __iter__(self) -> Iterator[Any]:
        """Once, after the last `append`."""
        self._stream.seek(0)
        return (pickle.load(self._stream) for _ in range(self._count))
