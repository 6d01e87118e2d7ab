import tomllib
from configparser import ConfigParser

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.rehearsing import RIGS

DEPLOY = RIGS.parent


def test_every_dependency_is_pinned_within_its_range():
    lines = (DEPLOY / "constraints.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    extras = [needs for name, needs in project["optional-dependencies"].items() if name not in ("all", "dev")]
    for needs in (project["dependencies"], *extras):
        for requirement in map(Requirement, needs):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_service_never_starts_motion_by_itself():
    unit = ConfigParser(interpolation=None)
    unit.read(DEPLOY / "wholebody@.service")
    assert unit["Service"]["Restart"] == "no"
    assert unit["Service"]["KillMode"] == "mixed"
    assert "Install" not in unit
