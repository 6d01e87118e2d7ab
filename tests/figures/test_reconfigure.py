"""The figures of docs/reconfigure.md and the README's, from the three pushes of the box."""

from functools import partial

import pytest

from tests.support.running import metrics_of, run
from tests.support.written import about, cell, headline, numbers, written
from wholebody.adapters.report.report import UNDRAWN, write_report

pytestmark = pytest.mark.figures

PAGE = "docs/reconfigure.md"


def test_bracing_cuts_the_torque_of_a_push(tmp_path):
    results = {
        method: run("reconfigure", tmp_path, scenario="xing-box", set=[f"method={method}"])
        for method in ("none", "staged", "optimal")
    }
    torques = {method: metrics_of(result)["weighted_torque_n_m"] for method, result in results.items()}
    (percent,) = headline("Bracing")
    assert 100 * torques["optimal"] / torques["none"] == about(percent)
    for method, result in results.items():
        metrics, figure = metrics_of(result), partial(written, PAGE, column=method)
        ours = numbers(cell(PAGE, "Directional manipulability along x", method))[0]  # Then the paper's.
        assert metrics["directional_manipulability_after"] == about(ours)
        assert metrics["least_singular_value_min_m"] == figure("Least singular value on the way")
        forces = [metrics["force_capacity_after_n"], metrics["cone_force_capacity_after_n"]]
        assert forces == figure("Force along x; with side forces")
        torque = torques[method]
        assert (torque if method == "none" else [torque, 100 * torque / torques["none"]]) == figure(
            "Weighted torque while pushing 26 kg by 0.26 m"
        )
        assert metrics["heaviest_box_after_kg"] == figure("Heaviest box within the torque limits")
        assert metrics["object_travel_m"] == pytest.approx(0.26, abs=0.01)
        assert metrics["tool_drift_max_m"] < 0.005
    page = write_report(results["optimal"].folder).read_text()
    assert "Force capacity before and after" in page
    assert UNDRAWN not in page
