"""How a paper's experiments are declared: which runs they need, and what is shown of them."""

import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

from attrs import evolve, field, frozen

from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.stored_robot import description_of
from wholebody.adapters.report.metrics import is_number, quantity
from wholebody.adapters.report.page import Html, Panel, join, table, tag
from wholebody.application.missions.mission import Record
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.wiring.inputs.request import Request

COLUMNS = ("The paper", "Its method, simulated", "Our default, simulated")
#: Plots that need the kinematics look at one tick in this many.
THINNING = 5


@frozen
class Recipe:
    """One run, as its command line would give it."""

    mission: str
    scenario: str
    resolver: str | None = None
    settings: tuple[str, ...] = ()
    on: str = "sim"
    seed: int = 0

    def but(self, *settings: str, **changes: Any) -> "Recipe":
        return evolve(self, settings=self.settings + settings, **changes)

    def command(self) -> str:
        words = [
            "wholebody",
            self.mission,
            "--scenario",
            self.scenario,
            "--on",
            self.on,
            "--seed",
            str(self.seed),
        ]
        words += ["--resolver", self.resolver] if self.resolver else []
        return shlex.join([*words, *(word for setting in self.settings for word in ("--set", setting))])

    def request(self) -> Request:
        return Request(
            mission=self.mission, scenario=self.scenario, resolver=self.resolver, on=self.on,
            assignments=self.settings, seed=self.seed,
        )  # fmt: skip


class Finding:
    """The results of a recipe: its summary, and its recording, read on demand."""

    def __init__(self, summary: Mapping[str, Any], folder: Path) -> None:
        self.summary, self._folder = summary, folder

    @cached_property
    def run(self) -> Run:
        return read_run(self._folder)

    @cached_property
    def robot(self) -> Robot:
        return Robot(description_of(self.run.header, source=str(self._folder)))

    @cached_property
    def kinematics(self) -> list[Kinematics]:
        """At every `THINNING`th tick."""
        configurations = Record(self.run.columns, self.run.phases).configurations(self.robot)
        return [self.robot.kinematics(q) for q in configurations[::THINNING]]

    def manipulability(self, axes: Matrix) -> list[float]:
        gauge = ConditioningGauge(self.robot)
        return [gauge.measure(kinematics, axes).manipulability for kinematics in self.kinematics]


Findings = Mapping[Recipe, Finding]


@frozen
class Row:
    """One metric for the paper, its method and our default. Several runs are averaged; `compute` overrides `metric`."""

    label: str
    metric: str
    paper: float | str | None
    theirs: Recipe | tuple[Recipe, ...] | None
    ours: Recipe | tuple[Recipe, ...] | None
    compute: Callable[[Finding], float] | None = field(default=None, kw_only=True)

    @property
    def sides(self) -> Iterator[tuple[Recipe, ...]]:
        for side in (self.theirs, self.ours):
            yield (side,) if isinstance(side, Recipe) else side or ()

    def value(self, recipes: Sequence[Recipe], findings: Findings) -> float | None:
        """The mean over `recipes`, or None if any was stopped or lacks the metric."""
        found = [findings[recipe] for recipe in recipes]
        if any(finding.summary["outcome"] == "stopped" for finding in found):
            return None
        values = [self.compute(f) if self.compute else f.summary["metrics"].get(self.metric) for f in found]
        return fmean(values) if values and all(map(is_number, values)) else None


@frozen
class Comparison:
    title: str
    caption: str
    rows: Sequence[Row]

    @property
    def recipes(self) -> list[Recipe]:
        return [recipe for row in self.rows for side in row.sides for recipe in side]

    def figures(self, findings: Findings) -> Iterator[dict[str, Any]]:
        for row in self.rows:
            theirs, ours = (row.value(side, findings) for side in row.sides)
            names = {"table": self.title, "figure": row.label, "metric": row.metric}
            yield names | {"paper": row.paper, "its_method": theirs, "our_default": ours}

    def panel(self, findings: Findings) -> Panel:
        lines = [
            (row.label, quantity(row.metric, row.paper), *(_cell(row, side, findings) for side in row.sides))
            for row in self.rows
        ]
        return Panel(self.title, table(("", *COLUMNS), lines), self.caption)


def _cell(row: Row, recipes: Sequence[Recipe], findings: Findings) -> Html:
    """A table cell: the value, plus the outcome if it comes from a single run that did not complete."""
    value = quantity(row.metric, row.value(recipes, findings))
    if len(recipes) != 1 or (summary := findings[recipes[0]].summary)["outcome"] == "completed":
        return value
    return join(
        [value, " ", tag("span", summary["outcome"], style=summary["outcome"], title=summary["reason"])]
    )


@frozen
class Plot:
    """`paint` gets the findings of `recipes`, in order."""

    recipes: Sequence[Recipe]
    paint: Callable[[Sequence[Finding]], Panel]

    def panel(self, findings: Findings) -> Panel:
        return self.paint([findings[recipe] for recipe in self.recipes])


@frozen
class Study:
    authors: str
    title: str
    parts: Sequence[Comparison | Plot]
