"""Many runs of `push`, on all cores."""

import math
import tempfile

import numpy as np
from joblib import Parallel, delayed

from tests.support.running import run


def endings(scenario, law, seeds):
    """By name, an array with an entry for each seed. Distance and touch are the simulator's true ones."""
    ends = Parallel(n_jobs=-1, batch_size=1)(delayed(_ending)(scenario, law, seed) for seed in seeds)
    return {name: np.array([end[name] for end in ends]) for name in ends[0]}


def _ending(scenario, law, seed):
    with tempfile.TemporaryDirectory() as folder:
        result = run("push", folder, scenario=scenario, seed=seed, set=[f"push.law={law}"])
    columns, metrics = result.run.columns, result.summary["metrics"]
    tool, goal = ([columns[f"{name}_{axis}"] for axis in "xy"] for name in ("tool", "goal"))
    return {
        "completed": result.summary["outcome"] == "completed",
        "touching": columns["contact_force"][-1] > 0,
        "distance": math.dist([part[-1] for part in tool], [part[np.isfinite(part)][-1] for part in goal]),
        "time": metrics["duration_s"],
        "force": metrics["force_max_n"],
    }
