import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support.extras import EXTRAS, needs, without_a_wheel
from tests.support.running import ROOT
from wholebody.adapters.system import cluster


@pytest.mark.parametrize(
    ("machine", "python", "left_out"),
    [
        ("x86_64", "3.11", set()),
        ("x86_64", "3.13", {"ur"}),
        ("x86_64", "3.14", {"ur", "dds"}),
        ("aarch64", "3.11", {"ur", "mocap", "dds"}),
    ],
)
def test_all_is_every_extra_that_has_a_wheel(machine, python, left_out):
    """By the installed metadata, since that is what pip reads, and the build does not keep every marker."""
    platform = {"platform_machine": machine, "python_version": python}
    assert without_a_wheel(**platform) == left_out
    assert needs("all", **platform) == set().union(*(needs(extra) for extra in EXTRAS - left_out))


def test_a_cluster_asks_only_for_versions_that_every_install_has():
    core = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert set(cluster._NUMERICAL) <= {Requirement(one).name for one in core}
