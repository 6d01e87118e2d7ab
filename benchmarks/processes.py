"""Times whole processes, in turns with the released commit, which comes from git."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

RELEASED = "558cf33"
ROOT = Path(__file__).resolve().parents[1]
HALF_SECOND = "t,x,y,z\n0,0,0,0\n0.5,0.01,0,0\n"
# What would make one tree run the other's code, or keep a tree from caching its bytecode as an installed one does.
_UNSET = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "MAKEFLAGS", "MAKELEVEL", "VIRTUAL_ENV")


def seconds_of(arguments: Sequence[str], *, runs: int) -> tuple[float, float]:
    """The median wall time of a command, ours and the release's. Both use this Python's libraries."""
    trees = ROOT, _released_tree()
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "half.csv").write_text(HALF_SECOND)

        def timed(tree: Path, *extra: str) -> float:
            command = [sys.executable, "-m", "wholebody", *arguments, *extra]
            return _timed(command, folder, PYTHONPATH=str(tree / "src"))

        for tree in trees:
            timed(tree)  # It may have to compile.
        ours, released = np.median([[timed(tree) for tree in trees] for _ in range(runs)], axis=0)
    return ours, released


def seconds_of_demo() -> tuple[float, float]:
    """`make demo` in a fresh clone of HEAD and of the release, with no downloads cached."""

    def timed(commit: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            _unpack(commit, Path(folder))
            return _timed(["make", "demo"], folder, PIP_NO_CACHE_DIR="1", UV_NO_CACHE="1")

    return timed("HEAD"), timed(RELEASED)


def _released_tree() -> Path:
    """Kept between runs, with its compiled kernels."""
    tree = ROOT / "build" / RELEASED
    if not (tree / "src").exists():
        tree.mkdir(parents=True, exist_ok=True)
        _unpack(RELEASED, tree)
    return tree


def _unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)


def _timed(command: Sequence[str], folder: str, **variables: str) -> float:
    environment = {name: value for name, value in os.environ.items() if name not in _UNSET} | variables
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{' '.join(command)} failed: {done.stdout[-500:]} {done.stderr[-2000:]}"
    return time.perf_counter() - start
