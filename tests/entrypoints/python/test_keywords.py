"""A script's refusals name its keyword arguments, and no flag of the command line."""

import ast
import re
from pathlib import Path

import pytest

import wholebody
from tests.support.jobs import without_report
from wholebody import InputError, Job
from wholebody.entrypoints.python.refusals import with_keywords

SOURCE = Path(wholebody.__file__).parent
#: What only the command line runs, or whose text is no refusal.
NOT_FOR_SCRIPTS = re.compile(r"cli/|papers/|survey/|python/refusals|cluster|review|flaws|sections|xacro_file")


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Give --out a new or empty folder.", "Give `out` a new or empty folder."),
        ("as in --speed 0.1; or --columns t=COLUMN or", 'as in speed=0.1; or columns="t=COLUMN" or'),
        ("as in --columns t,x,y,z.", 'as in columns="t,x,y,z".'),
        ("Add --relative if its", "Add relative=True if its"),
        ("Give --to X,Y,Z or --home.", "Give to=[X,Y,Z] or home=True."),
        ("--on: unknown", "`on`: unknown"),
        ("--on RIG.toml and --set sim.rough=true.", 'on="RIG.toml" and settings={"sim.rough": True}.'),
        ("runs/a--out and my --out.csv", "runs/a--out and my --out.csv"),
    ],
)
def test_a_flag_becomes_its_keyword(message, reworded):
    assert with_keywords(message) == reworded


def test_every_flag_that_a_refusal_names_has_a_keyword():
    texts = []
    for path in SOURCE.rglob("*.py"):
        if " --" in (code := path.read_text()) and not NOT_FOR_SCRIPTS.search(str(path.relative_to(SOURCE))):
            nodes = list(ast.walk(ast.parse(code)))
            docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
            texts += [
                str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings
            ]
    flagged = [text for text in texts if re.search("--[a-z]", text) and "`ros2 " not in text]
    assert len(flagged) > 30
    assert [text for text in flagged if re.search("--[a-z]", with_keywords(text))] == []


def test_a_job_and_its_missions_name_keywords(tmp_path):
    with pytest.raises(InputError, match=r'^emulate=True rehearses .* add on="RIG.toml"\.$'):
        Job(emulate=True)
    (path := tmp_path / "untimed.csv").write_text("x,y,z\n0,0,0\n0.1,0,0\n")
    with without_report(), Job(on="ideal", out=tmp_path / "run") as job:
        with pytest.raises(InputError, match=r'as in speed=0\.1; .* columns="100Hz"'):
            job.track(path)
        with pytest.raises(InputError, match="or home=True"):
            job.reach()
