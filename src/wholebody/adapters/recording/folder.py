"""The run folder and its summary."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, BinaryIO

import orjson

from wholebody.adapters.recording.exact_json import plain
from wholebody.domain.core.errors import InputError

FORMAT = 1
RECORDING, SUMMARY, REPORT = "run.mcap", "summary.json", "report.html"
#: Where the folder of `reproduce` keeps its numbered runs.
PAPER_RUNS = "runs"
_RUNS = Path("runs")


def claim_folder(out: Path | None, *, mission: str) -> Path:
    """A writable folder that holds no run: `out`, or a new runs/<timestamp>-<mission>."""
    try:
        folder = _new_folder(mission) if out is None else out
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Give --out a new or empty folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for entry in folder.iterdir():
            if entry.name in (RECORDING, SUMMARY, REPORT) or _is_trial(entry):
                raise InputError(
                    f"{folder} already holds a run ({entry.name}), and a run is never overwritten. "
                    "Give --out a new or empty folder."
                )
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {out or _RUNS}: {error.strerror}. Give --out a folder that you can write to."
        ) from error
    return folder


def trial_folders(folder: Path) -> list[Path]:
    """The numbered folders in `folder` that hold a recording, in order."""
    trials = [entry for entry in folder.glob("[0-9]*") if _is_trial(entry)]
    return sorted(trials, key=lambda trial: int(trial.name))


def strict_summary(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The summary as it is stored: with the format version, and None for a number that is not finite."""
    return {"format": FORMAT, **plain(summary)}


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    """Raises `OSError`, and then leaves no partial file."""
    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    write_atomically(folder / SUMMARY, orjson.dumps(strict_summary(summary), option=options))


def read_summary(folder: Path) -> dict[str, Any] | None:
    """None when the run ended before it wrote one."""
    path = folder / SUMMARY
    try:
        summary = orjson.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, orjson.JSONDecodeError) as error:
        raise InputError(f"{path} cannot be read: {error}. Move it away to go on without it.") from error
    check_format(summary, path)
    return dict(summary)


def check_format(document: object, path: Path) -> None:
    version = document.get("format") if isinstance(document, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path} was not written by wholebody: it has no format version.")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this wholebody reads up to format {FORMAT}. Upgrade wholebody."
        )


def write_atomically(path: Path, data: bytes) -> None:
    with open_atomically(path) as stream:
        stream.write(data)


@contextmanager
def open_atomically(path: Path) -> Iterator[BinaryIO]:
    """After an error, a crash or a full disk, `path` holds either what it held before or all that was written."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make the folder's entries outlast a power cut, on the file systems that offer it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _is_trial(entry: Path) -> bool:
    return entry.name.isdecimal() and (entry / RECORDING).exists()


def _new_folder(mission: str) -> Path:
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{mission}"
    _RUNS.mkdir(exist_ok=True)
    attempts = count(2)
    folder = _RUNS / stem
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = _RUNS / f"{stem}-{next(attempts)}"
        else:
            return folder
