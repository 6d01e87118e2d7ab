"""The figures of docs/push.md and the README's, on the true distance and touch."""

from functools import partial

import numpy as np
import pytest

from tests.support.pushing import endings
from tests.support.running import setup_for
from tests.support.written import cell, headline, numbers, written

pytestmark = pytest.mark.figures

PAGE, SEEDS = "docs/push.md", range(100)
#: Objects by which a count may differ. The other laws leave many near the bound, where rounding decides.
SLACK = {"steer": 1, "heins": 3, "straight": 1}


@pytest.mark.parametrize("law", ["steer", "heins", pytest.param("straight", marks=pytest.mark.slow)])
def test_a_hundred_random_objects(law):
    ends = endings("push-random", law, SEEDS)
    figure = partial(written, PAGE, column=law)
    for row, distance in (("Within 5 cm, touching", 0.05), ("Within 15 cm, touching", 0.15)):
        arrived = np.count_nonzero(ends["touching"] & (ends["distance"] <= distance))
        assert arrived == pytest.approx(int(cell(PAGE, row, law)), abs=SLACK[law]), row
    assert 100 * np.median(ends["distance"]) == figure("Median distance")
    assert np.median(ends["time"]) == figure("Median time")
    assert ends["force"].max() == figure("Greatest force", margin=0.1)


def test_the_readme_quotes_those_counts():
    metres, ours, objects, centimetres, theirs = headline("Pushing")
    row = f"Within {centimetres} cm, touching"
    assert [ours, theirs] == [int(cell(PAGE, row, law)) for law in ("steer", "heins")]
    assert objects == len(SEEDS)
    assert metres == setup_for("push", scenario="push-random").sections["push"].goal[0]


@pytest.mark.slow
@pytest.mark.parametrize("law", SLACK)
def test_the_knocked_barrel(law):
    completed, seeds = numbers(cell(PAGE, "Completed", law))
    assert endings("barrel", law, range(int(seeds)))["completed"].sum() == completed
