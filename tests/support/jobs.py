"""Jobs for the tests."""

import json
import runpy
import sys
from unittest.mock import patch

import numpy as np

from tests.support.running import ROOT
from wholebody.adapters.recording.reader import read_run
from wholebody.entrypoints.wiring.jobs import local

#: Arguments of `track` for a move of 0.1 m in 1 s.
NUDGE = {"path": "legs", "relative": True, "points": [[0, 0, 0], [0.1, 0, 0]], "leg_time": 1}


def without_report():
    """Drawing takes longer than most jobs in the tests."""
    return patch.object(local, "report_of", lambda folder: None)


def example(name, folder, *arguments):
    """Run a script of examples/, and return its variables."""
    with patch.object(sys, "argv", [name, "--out", *map(str, (folder, *arguments))]), without_report():
        return runpy.run_path(str(ROOT / "examples" / name))


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def motion_of(folder):
    """The run's columns, and each tick's greatest commanded speed."""
    columns = read_run(folder).columns
    return columns, np.abs([values for name, values in columns.items() if name.startswith("u_")]).max(axis=0)


def positions_of(columns):
    return np.column_stack([columns[f"tool_{axis}"] for axis in "xyz"])
