"""No row of the README's table goes unchecked. Each mission's module checks its own row."""

import ast
from pathlib import Path

import pytest

from tests.support.written import about, cell, headline, headlines, rows

pytestmark = pytest.mark.figures


def test_every_row_is_read_by_a_test_that_make_figures_runs():
    read = {
        call.args[0].value
        for module in Path(__file__).parent.glob("test_*.py")
        for test in ast.parse(module.read_text()).body
        if isinstance(test, ast.FunctionDef) and test.name.startswith("test_")
        if not any("slow" in ast.unparse(mark) for mark in test.decorator_list)
        for call in ast.walk(test)
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "headline"
    }
    assert read == set(headlines())


def test_the_speed_ratios_are_those_of_the_results_page():
    """Nothing is timed here: `make bench` measures that page's table."""
    against_python, against_placo = headline("One step")
    times = {row["Controller"]: float(row["Median (µs)"]) for row in rows("docs/results.md", "Controller")}
    pink, mink, placo = (
        next(time for name, time in times.items() if name.startswith(peer))
        for peer in ("Pink", "mink", "PlaCo")
    )
    for column, ratio, measured in (
        ("× the faster of Pink and mink", against_python, times["qp"] / min(pink, mink)),
        ("× PlaCo", against_placo, times["qp"] / placo),
    ):
        assert float(cell("docs/results.md", "qp", column)) == about(ratio, margin=0)
        assert measured == about(ratio)
