import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support.running import ROOT
from wholebody.adapters.system import cluster


@pytest.mark.parametrize(
    ("machine", "python", "left_out"),
    [("x86_64", "3.11", set()), ("x86_64", "3.13", {"ur"}), ("aarch64", "3.11", {"ur", "mocap", "dds"})],
)
def test_all_is_every_extra_that_has_a_wheel(machine, python, left_out):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    platform = {"platform_machine": machine, "python_version": python}
    parts = [
        one for one in map(Requirement, extras["all"]) if not one.marker or one.marker.evaluate(platform)
    ]
    assert set(extras) - {"all", "dev"} - {extra for part in parts for extra in part.extras} == left_out


def test_a_cluster_asks_only_for_versions_that_every_install_has():
    core = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert set(cluster._NUMERICAL) <= {Requirement(one).name for one in core}
