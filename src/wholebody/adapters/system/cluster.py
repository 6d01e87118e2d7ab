"""Calls a function on many inputs, on the workers of a Dask scheduler."""

import logging
import pickle
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeVar

import structlog

from wholebody.adapters.system.extras import require
from wholebody.domain.core.errors import DeviceError, InputError

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_TIME = 10.0  # s
_POLL_TIME = 2.0  # s without a result, after which the workers are counted
# Dask gives a task up after three workers have died with it. Machines can be taken away more often than that.
_SUBMISSIONS = 3
_PACKAGE = Path(__file__).resolve().parents[2]
#: The libraries whose version can change a result's last digits.
_NUMERICAL = ("numpy", "numba", "scipy", "mujoco-core", "daqp")
# A worker's threads share one interpreter, so they would gain nothing by running at once.
_one_at_a_time = threading.Lock()

log = structlog.get_logger()


class Cluster:
    """Entering raises `InputError` if no scheduler answers. Leaving cancels what is still to be done."""

    def __init__(self, address: str) -> None:
        self._address, self._dask = address, require("distributed", extra="cluster")
        self._libraries, self._has_workers = {_libraries()}, True

    def __enter__(self) -> Self:
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)  # What matters of it is raised.
        try:
            if not self._address.strip():  # Dask would start a cluster of its own.
                raise ValueError("the address is empty")
            self._client = self._connect()
        except Exception as error:  # Another server's answer, such as a worker's, can raise anything.
            raise InputError(
                f"--cluster: no Dask scheduler answers at '{self._address}' ({str(error) or 'timed out'}). Give "
                "the address that `dask scheduler` prints, as in tcp://HOST:8786, and not its dashboard's."
            ) from error
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def results(self, function: Callable[[T], R], inputs: Sequence[T]) -> Iterator[tuple[int, R]]:
        """Each input's index and result, as they come. What a dead worker had begun is done again by another."""
        ended: SimpleQueue[Any] = SimpleQueue()
        places: dict[Any, int] = {}
        submissions: Counter[int] = Counter()

        def submit(index: int) -> None:
            task = _task(_call, pickle.dumps((function, inputs[index])), _code_digest())
            future = self._client.submit(pickle.loads, task, pure=False, priority=-index)
            places[future], submissions[index] = index, submissions[index] + 1
            future.add_done_callback(ended.put)

        try:
            self._count_workers()
            for index in range(len(inputs)):
                submit(index)
            while places:
                index = places.pop(future := self._next(ended))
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
        except (CancelledError, self._dask.client.ClosedClientError) as error:
            raise DeviceError(f"The scheduler at {self._address} was lost, or cancelled the runs.") from error
        except (OSError, RuntimeError) as error:
            raise DeviceError(f"The cluster at {self._address} failed: {error}") from error
        except ImportError as error:
            raise InputError(
                f"--cluster: {self._misfits() or 'a worker'} cannot run this ({error}). Install this machine's "
                "wholebody on every machine, and restart the workers."
            ) from error

    def _connect(self) -> Any:
        """From a thread, since Dask would wait for ever on a port that accepts and stays silent, as its dashboard's."""
        client: Future[Any] = Future()

        def connect() -> None:
            try:
                client.set_result(
                    self._dask.Client(self._address, timeout=_CONNECT_TIME, set_as_default=False)
                )
            except Exception as error:
                client.set_exception(error)

        threading.Thread(target=connect, daemon=True).start()
        return client.result(_CONNECT_TIME)

    def _next(self, ended: SimpleQueue[Any]) -> Any:
        while True:
            try:
                future = ended.get(timeout=_POLL_TIME)
            except Empty:
                self._count_workers()
            else:
                self._has_workers = True
                return future

    def _count_workers(self) -> None:
        had_workers, self._has_workers = self._has_workers, bool(self._client.nthreads())
        if had_workers and not self._has_workers:
            log.warning(f"{self._address} has no worker. Waiting for one: `dask worker {self._address}`.")

    def _misfits(self) -> str:
        """Names the workers whose wholebody is missing or differs, since a task's error does not say whose it is."""
        try:
            digests = self._client.run(
                pickle.loads, _task(_code_digest), on_error="return", callback_timeout=_CONNECT_TIME
            )
        except OSError:
            return ""
        return " and ".join(f"the worker {name}" for name in digests if digests[name] != _code_digest())

    def _compare(self, libraries: str) -> None:
        if libraries not in self._libraries:
            self._libraries.add(libraries)
            log.warning(f"A worker has {libraries}, and this machine {_libraries()}: last digits may differ.")


def _task(function: Callable[..., object], *arguments: object) -> bytes:
    """Bytes that `pickle.loads` turns into the call's result.

    So Dask sees nothing of ours: the scheduler needs no wholebody, and a worker that lacks it fails the task. A
    function that it could not import would crash the worker, and with it every other user's tasks.
    """

    class Call:
        def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
            return function, arguments

    return pickle.dumps(Call())


def _call(call: bytes, digest: str) -> tuple[str, bytes]:
    """On a worker."""
    if digest != _code_digest():
        raise ImportError(f"the wholebody in {_PACKAGE} is not the same as this machine's")
    with _one_at_a_time:
        function, argument = pickle.loads(call)
        return _libraries(), pickle.dumps(function(argument))


@cache
def _code_digest() -> str:
    return sha256(b"".join(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))).hexdigest()


@cache
def _libraries() -> str:
    return ", ".join(f"{name} {version(name)}" for name in _NUMERICAL)
