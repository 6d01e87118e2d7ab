"""The figures of docs/commission.md, and the README's column for `rough`."""

import pytest

from benchmarks.rough import BOUNDS, Lab
from tests.support.written import about, cell, headlines, numbers, rows

pytestmark = pytest.mark.figures

PAGE = "docs/commission.md"
BEFORE, AFTER, BRUSH = "square, before (mm)", "square, after (mm)", "brush (N)"
SAMPLE = rows(PAGE, AFTER)


@pytest.mark.parametrize(
    "row",
    [SAMPLE[0], *(pytest.param(row, marks=pytest.mark.slow) for row in SAMPLE[1:])],
    ids=lambda row: row["Seed"],
)
def test_a_robot_of_the_sample(row, tmp_path):
    lab = Lab(row["Robot"], int(row["Seed"]), tmp_path)
    for name, value in lab.commission():
        assert value <= BOUNDS.get(name, 5), name
    (_, after), (_, before) = lab.track(("square",))
    assert [before, after] == [about(*numbers(row[column])) for column in (BEFORE, AFTER)]
    assert all(distance <= 50 for _, distance in lab.push(1))
    if row[BRUSH]:
        assert [force for _, force in lab.brush()] == [about(*numbers(row[BRUSH]))]
    assert not any(lab.stops)


def test_the_readme_quotes_that_sample():
    readme = headlines("On rough, commissioned")
    paths, pushes = "Paths, commissioned", "push-random, commissioned"
    assert readme["Tracking"] == numbers(f"{cell(PAGE, paths, 'Result')} {cell(PAGE, paths, 'Runs')}")
    assert readme["Tracking"][0] == max(numbers(row[AFTER])[0] for row in SAMPLE)
    assert readme["Pushing"][1:] == [numbers(cell(PAGE, pushes, column))[0] for column in ("Result", "Runs")]
    assert readme["Brushing"][1:] == [max(numbers(row[BRUSH])[0] for row in SAMPLE if row[BRUSH])]
