import json

import pytest

from tests.support.running import cli
from wholebody.adapters.report.report import UNDRAWN
from wholebody.entrypoints.cli.commands import reproduce as command
from wholebody.entrypoints.papers import catalog
from wholebody.entrypoints.papers.plots import paths_from_above
from wholebody.entrypoints.papers.study import Comparison, Plot, Recipe, Row, Study
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import make_setup


@pytest.mark.parametrize("paper", catalog.PAPERS)
def test_every_experiment_is_a_valid_run(paper):
    recipes = {recipe for part in catalog.PAPERS[paper].parts for recipe in part.recipes}
    assert recipes
    for recipe in recipes:
        assert Assembly(make_setup(recipe.request())).setup.mission == recipe.mission


def test_the_page_holds_figures_that_were_computed_for_it(tmp_path, monkeypatch):
    settings = ("path=legs", "relative=true", "points=[[0,0,0],[0.2,0,0]]", "leg_time=2")
    ours = Recipe("track", "open-floor", settings=settings)
    pair = (ours.but(resolver="qp-weighted"), ours)
    table = Comparison("Errors", "", [Row("Position", "position_rms_m", 0.00184, *pair)])
    study = Study(
        "Heins et al.", "", [table, Plot(pair, paths_from_above("Paths", "", parts=("tool", "base")))]
    )
    monkeypatch.setattr(command, "PAPERS", {"short": study})
    assert command.reproduce(None, out=tmp_path, as_json=True, cluster=None) == 0
    (figure,) = json.loads((tmp_path / "summary.json").read_text())["figures"]
    runs = [json.loads((tmp_path / f"runs/{k}/summary.json").read_text()) for k in range(2)]
    assert [figure["its_method"], figure["our_default"]] == [run["metrics"]["position_rms_m"] for run in runs]
    page = (tmp_path / "report.html").read_text()
    assert all(text in page for text in ("1.84 mm", "come from hardware", "<svg"))
    assert UNDRAWN not in page


@pytest.mark.slow
def test_all_five_papers(tmp_path):
    assert cli("reproduce", "--out", tmp_path, timeout=3600).returncode == 0
    assert UNDRAWN not in (tmp_path / "report.html").read_text()
