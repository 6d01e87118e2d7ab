"""Runs missions for the tests, in this process or as a user would."""

import subprocess
import sys
import tempfile
from pathlib import Path

from wholebody.entrypoints.assembly import Assembly
from wholebody.entrypoints.runner import run_once
from wholebody.entrypoints.setup import Request, make_setup

COMMAND = [sys.executable, "-m", "wholebody"]


def setup_for(mission, *, set=(), **request):
    if "robot" in request:
        request["robot"] = str(request["robot"])
    return make_setup(Request(mission=mission, assignments=tuple(set), **request))


def run(mission, parent, **request):
    """A run in a new folder under `parent`, without a report."""
    return run_once(Assembly(setup_for(mission, **request)), lambda: Path(tempfile.mkdtemp(dir=parent)))


def cli(*arguments, cwd=None, timeout=600):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=timeout
    )
