"""A few runs of each row of docs/reach.md, against the bounds that its figures state."""

import numpy as np
import pytest

from benchmarks.planning import missions
from tests.support.written import cell, headline, headlines, numbers

pytestmark = pytest.mark.figures


@pytest.mark.parametrize("base", ["differential", "planar"])
def test_far_goals_are_reached_quickly_in_a_good_posture(tmp_path, base):
    runs = [missions.far_goal(base, seed, tmp_path) for seed in range(15)]
    assert all(run["arrived"] for run in runs)
    assert np.median([run["duration_s"] for run in runs]) <= 5
    assert np.median([run["manipulability_final"] for run in runs]) >= 0.09


@pytest.mark.parametrize("seed", range(4))
def test_a_random_room_is_crossed_in_physics(tmp_path, seed):
    figures = missions.room("sim", seed, tmp_path)
    assert figures["arrived"]
    assert figures["position_error_final_m"] < 0.002
    assert not figures["touched"]


def test_the_readme_quotes_the_rooms():
    counts = (numbers(cell("docs/reach.md", part, "Arrived")) for part in ("rooms", "rough-rooms"))
    assert headline("Reaching") == next(counts)
    assert headlines("On rough, commissioned")["Reaching"] == next(counts)


@pytest.mark.parametrize("seed", [3, 4])
def test_someone_who_crosses_is_not_met(tmp_path, seed):
    figures = missions.person("sim", seed, tmp_path)
    assert figures["arrived"]
    assert (figures["touched"], figures["closing_m_s"]) == (False, 0)


def test_a_field_of_posts_is_crossed_by_laser_alone(tmp_path, shared):
    assert missions.barn(shared / "planning", 294, tmp_path)["arrived"]


def test_a_huskys_base_gets_through_the_slalom(tmp_path):
    figures = missions.slalom("sim", 0, tmp_path)
    assert figures["arrived"]
    assert figures["clearance_min_m"] > 0.1
