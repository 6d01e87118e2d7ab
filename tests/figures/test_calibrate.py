"""The figures of docs/calibrate.md, against the simulator's true payload and bias."""

import numpy as np
import pytest

from tests.support.running import metrics_of, run, setup_for
from tests.support.written import written
from wholebody.entrypoints.wiring.virtual import virtual_rig

pytestmark = pytest.mark.figures

PAGE = "docs/calibrate.md"
MASSES, CENTRE = (0.3, 0.5, 1.0, 2.0, 3.5, 5.0), np.array([0.02, -0.01, 0.08])


def errors(folder, seed, mass):
    request = {"set": [f"sim.payload_mass={mass}"], "seed": seed}
    metrics = metrics_of(run("calibrate", folder, **request))
    bias = virtual_rig(setup_for("calibrate", **request)).wrench.bias
    return (
        1000 * abs(metrics["mass_kg"] - mass),
        1000 * np.linalg.norm(metrics["centre_of_mass_m"] - CENTRE),
        np.linalg.norm(metrics["force_bias_n"] - bias[:3]),
    )


def test_the_worst_errors_over_six_payloads(tmp_path):
    worst = np.max([errors(tmp_path, seed, mass) for seed, mass in enumerate(MASSES)], axis=0)
    assert worst.tolist() == [written(PAGE, row, "Worst") for row in ("Mass", "Centre of mass", "Force bias")]
