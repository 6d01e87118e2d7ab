"""Runs missions for the tests, in this process or as a user would."""

import subprocess
import sys
import tempfile
from pathlib import Path

from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup
from wholebody.entrypoints.wiring.runner import run_once

ROOT = Path(__file__).resolve().parents[2]
WEAK_ARM = ROOT / "tests/support/robots/weak-arm/arm.toml"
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


def metrics_of(result):
    assert result.summary["outcome"] == "completed", result.summary["reason"]
    return result.summary["metrics"]


SHORT = ["path=legs", "relative=true", "points=[[0,0,0],[0.3,0.1,0.1]]", "leg_time=2"]
