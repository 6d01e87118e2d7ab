"""The manual's links lead somewhere, and the commands, options and settings that it names exist."""

import re
import shlex

import pytest
from typer import Exit
from typer.main import get_command

from tests.support.running import ROOT, setup_for
from tests.support.written import rows
from wholebody.entrypoints.cli.app import app
from wholebody.entrypoints.cli.commands import run_mission
from wholebody.entrypoints.wiring.inputs.request import make_setup

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: Pages that open with their main settings, and a run that takes those.
RUNS = {name: {"mission": name} for name in ("track", "push", "brush", "guide", "reconfigure")}
RUNS |= {name: {"mission": name} for name in ("reach", "calibrate", "commission")}
RUNS |= {"torque": {"mission": "track", "scenario": "white-1"}, "settings": {"mission": "track"}}


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Each local link's file, and its anchor."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) - {file for file, _ in links(PAGES[0])} == set()


@pytest.mark.parametrize("page", RUNS)
def test_a_pages_main_settings_are_accepted(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "route.csv").write_text("t,x,y,z\n0,1,0,1\n9,2,0,1\n")
    options = [shlex.split(row["Setting"]) for row in rows(f"docs/{page}.md", "Use it to")]
    assignments = [words[1] for words in options if words[0] == "--set"]
    assert assignments
    setup_for(**RUNS[page], set=assignments)


def commands(page):
    """The arguments of each `wholebody` line in the page's shell blocks."""
    blocks = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE))
    lines = re.findall(r"^wholebody ([^>\n]*)", blocks.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_every_command_has_real_options_and_settings(page, monkeypatch):
    """Nothing runs. A mission that names no file of the reader's is set up, which checks its names and values."""
    monkeypatch.setattr(run_mission, "run_mission", lambda request, _: make_setup(request) and 0)
    for name, *arguments in commands(page):
        command = get_command(app).commands[name]
        context = command.make_context(name, list(arguments))
        if "trials" in context.params and not re.search(r"\.(toml|csv)\b", " ".join(arguments)):
            with pytest.raises(Exit):
                command.invoke(context)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name != "settings.md"], ids=lambda page: page.name
)
def test_every_setting_that_is_named_exists(page):
    sections = dict(re.findall(r"(?ms)^## (\S+)\n(.*?)(?=^## |\Z)", (ROOT / "docs/settings.md").read_text()))
    named = re.findall(r"(?:`|--set '?)([a-z_-]+)\.(?!py|md|toml)([a-z_.]+)", page.read_text())
    assert [
        key for section, key in named if section in sections and f"`{key}`" not in sections[section]
    ] == []
