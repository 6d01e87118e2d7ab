"""The figures of docs/jobs.md, from the scripts in examples/."""

import numpy as np
import pytest

from tests.support.jobs import example, motion_of, positions_of, summary_of
from wholebody.entrypoints.cli.commands.replay import replay

pytestmark = pytest.mark.figures


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
@pytest.mark.parametrize("on", ["sim", "rough"])
def test_a_policy_is_followed_steadily_and_closely(tmp_path, on, seed, record_property):
    names = example("follow_a_policy.py", tmp_path, "--on", on, "--seed", seed)
    columns = motion_of(tmp_path)[0]
    t, places = columns["t"] - names["began"], positions_of(columns)
    speeds = np.linalg.norm(np.gradient(places, t, axis=0), axis=1)
    # Measured from where the tool truly began, which `rough` does not quite know.
    x, y, _ = (places - places[t <= 0][-1]).T
    lags = t - np.unwrap(np.arctan2(y, names["RADIUS"] - x)) * names["RADIUS"] / names["SPEED"]
    steady = (t > 1) & (t < names["step"] * names["PERIOD"] - names["JITTER"])
    record_property(
        "figures", [speeds[steady].min(), speeds[steady].max(), lags[steady].mean(), lags[steady].max()]
    )
    assert speeds[steady] == pytest.approx(0.1, rel=0.2)
    assert lags[steady].max() < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("on", ["sim", "rough"])
def test_two_panels_are_cleaned_with_no_contact_but_the_pads(tmp_path, on):
    example("clean_two_panels.py", tmp_path, "--on", on)
    summary, columns = summary_of(tmp_path), motion_of(tmp_path)[0]
    assert summary["reason"] == "7 of 7 missions completed."
    assert min(columns["clearance"].min(), columns["arm_clearance"].min()) > 0
    brushed = [step["metrics"] for step in summary["steps"] if step["mission"] == "brush"]
    assert all(metrics["covered_share"] > 0.9 and metrics["force_error_rms_n"] < 2 for metrics in brushed)


@pytest.mark.slow
def test_the_way_is_cleared_and_the_job_replays(tmp_path):
    example("clear_the_way.py", tmp_path)
    columns = motion_of(tmp_path)[0]
    assert summary_of(tmp_path)["reason"] == "4 of 4 missions completed."
    assert columns["solid0_y"][-1] > 1.5 and columns["tool_x"][-1] == pytest.approx(5.8, abs=0.01)
    assert replay(tmp_path)["differing_ticks"] == 0
