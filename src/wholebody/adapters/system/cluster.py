"""Calls a function on many inputs, on the workers of a Dask scheduler."""

import logging
import pickle
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Self, TypeVar

import structlog

from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError, InputError

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_TIME = 10.0  # s
# Dask gives a task up after three workers have died with it. Machines can be taken away more often than that.
_SUBMISSIONS = 3
_PACKAGE = Path(__file__).resolve().parents[2]
#: The libraries whose version can change a result's last digits.
_NUMERICAL = ("numpy", "numba", "scipy", "pin", "mujoco-core", "daqp")
# A worker's threads share one interpreter, so they would gain nothing by running at once.
_one_at_a_time = threading.Lock()

log = structlog.get_logger()


class Cluster:
    """Entering raises `InputError` if no scheduler answers. Leaving cancels what is still to be done."""

    def __init__(self, address: str) -> None:
        self._address, self._dask = address, require("distributed", extra="cluster")
        self._libraries = {_libraries()}

    def __enter__(self) -> Self:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # What matters of it is raised.
        try:
            if not self._address.strip():  # Dask would start a cluster of its own.
                raise ValueError("the address is empty")
            self._client = self._dask.Client(self._address, timeout=_CONNECT_TIME, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--cluster: no Dask scheduler answers at '{self._address}' ({error}). Give the address that "
                "`dask scheduler` prints, as in tcp://HOST:8786."
            ) from error
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def results(self, function: Callable[[T], R], inputs: Sequence[T]) -> Iterator[tuple[int, R]]:
        """Each input's index and result, as they come. What a dead worker had begun is done again by another."""
        waiting, places, done = self._dask.as_completed(loop=self._client.loop), {}, 0
        submissions: Counter[int] = Counter()

        def submit(index: int) -> None:
            # As bytes, so that the scheduler need not import the numerical libraries.
            call = pickle.dumps((function, inputs[index]))
            future = self._client.submit(_call, call, _code_digest(), pure=False, priority=-index)
            places[future.key], submissions[index] = index, submissions[index] + 1
            waiting.add(future)

        try:
            if not self._client.nthreads():
                log.warning(
                    f"{self._address} has no worker yet. Waiting for one: `dask worker {self._address}`."
                )
            for index in range(len(inputs)):
                submit(index)
            for future in waiting:
                index = places[future.key]
                try:
                    libraries, result = future.result()
                except self._dask.KilledWorker as error:
                    if submissions[index] == _SUBMISSIONS:
                        raise DeviceError(
                            f"Every worker that took run {index} has died. See their logs."
                        ) from error
                    submit(index)
                    continue
                future.release()
                self._compare(libraries)
                yield index, pickle.loads(result)
                done += 1
        except (OSError, CancelledError, self._dask.client.ClosedClientError) as error:
            raise DeviceError(
                f"The cluster at {self._address} failed after {done} of {len(inputs)} runs, which are kept: {error}"
            ) from error
        except (ImportError, RuntimeError) as error:
            raise InputError(
                f"--cluster: {self._address} cannot run this ({error}). Its scheduler and workers need the same "
                "wholebody as this machine, with the extra 'cluster'."
            ) from error

    def _compare(self, libraries: str) -> None:
        if libraries not in self._libraries:
            self._libraries.add(libraries)
            log.warning(f"A worker has {libraries}, and this machine {_libraries()}: last digits may differ.")


def _call(call: bytes, digest: str) -> tuple[str, bytes]:
    """On a worker."""
    if digest != _code_digest():
        raise InputError(
            f"--cluster: a worker's wholebody ({_PACKAGE}) is not the same as this machine's. Install the same on "
            "every machine, and restart the workers."
        )
    with _one_at_a_time:
        function, argument = pickle.loads(call)
        return _libraries(), pickle.dumps(function(argument))


@cache
def _code_digest() -> str:
    return sha256(b"".join(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))).hexdigest()


@cache
def _libraries() -> str:
    return ", ".join(f"{name} {version(name)}" for name in _NUMERICAL)
