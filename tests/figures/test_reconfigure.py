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
    for method, result in results.items():
        metrics, figure = metrics_of(result), partial(written, PAGE, column=method)
        ours = numbers(cell(PAGE, "Directional manipulability along x", method))[0]  # Then the paper's.
        assert metrics["directional_manipulability_after"] == about(ours)
        assert metrics["least_singular_value_min_m"] == figure("Least singular value on the way")
        forces = [metrics["force_capacity_after_n"], metrics["cone_force_capacity_after_n"]]
        assert forces == figure("Force along x; with side forces")
        torque = torques[method]
        assert (torque if method == "none" else [torque, 100 * torque / torques["none"]]) == figure(
            "Weighted torque of the push alone, moving 26 kg by 0.26 m"
        )
        assert metrics["weighted_torque_with_gravity_n_m"] == figure(
            "The same with gravity: what the joints bear"
        )
        assert metrics["heaviest_box_after_kg"] == figure("Heaviest box within the torque limits")
        assert metrics["object_travel_m"] == pytest.approx(0.26, abs=0.01)
        assert metrics["tool_drift_max_m"] < 0.005
    page = write_report(results["optimal"].folder).read_text()
    assert "Force capacity before and after" in page
    assert UNDRAWN not in page


def test_the_force_on_a_wall(tmp_path):
    wall = ["wall.gap=0.02", "push_distance=0.2", "push_speed=0.02", "max_force=1000", "max_moment=100"]
    forces = {}
    for method in ("none", "staged", "optimal"):
        summary = run("reconfigure", tmp_path, set=[*wall, f"method={method}"]).summary
        assert "gives way" in summary["reason"]
        forces[method] = summary["metrics"]["push_force_peak_n"]
        assert forces[method] == written(PAGE, "Force on a wall when the first joint gives way", method)
    assert [forces["optimal"], forces["none"]] == [about(number) for number in headline("Bracing")]
