"""Every flag, key and name of release 0.1.0 still works. New ones may be added.

`interface.json` was generated from that release with `tests/support/promises.py`. Never take an entry out.
"""

import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import wholebody
from tests.support.promises import assert_kept, commands_of, keys_of, parameters_of
from wholebody.adapters.files.robot.robot_tables import RobotFile
from wholebody.adapters.files.scenario_file import Heading, builtin_scenarios
from wholebody.adapters.files.tables import unstructure
from wholebody.adapters.system import terminal
from wholebody.domain.robot.bases.catalog import BASES
from wholebody.entrypoints.cli.app import app
from wholebody.entrypoints.cli.commands import run_mission
from wholebody.entrypoints.papers.catalog import PAPERS
from wholebody.entrypoints.wiring.inputs.request import Request
from wholebody.entrypoints.wiring.inputs.sections import SectionDraft
from wholebody.entrypoints.wiring.names.catalog import RESOLVERS, SECTIONS
from wholebody.entrypoints.wiring.names.drivers import DRIVERS, SHARED_LINKS

PROMISED = json.loads((Path(__file__).parent / "interface.json").read_text())


def test_every_command_has_its_flags_and_arguments_and_requires_no_new_one():
    commands = commands_of(app)
    assert_kept(PROMISED["commands"], commands)
    for name, promised in PROMISED["commands"].items():
        assert [key for key, one in commands[name].items() if one["required"] and key not in promised] == []


@pytest.mark.parametrize(
    ("words", "options"),
    [
        (
            "track sine --relative --position-only",
            {"track.path": "sine", "track.relative": True, "track.position_only": True},
        ),
        ("push --law heins", {"push.law": "heins"}),
        ("brush --base auto", {"brush.base": "auto"}),
        ("guide", {}),
        (
            "reconfigure --direction 0,0,1 --method staged",
            {"reconfigure.direction": "0,0,1", "reconfigure.method": "staged"},
        ),
        ("calibrate", {}),
    ],
)
def test_a_missions_flags_ask_for_what_they_did(words, options, monkeypatch):
    asked = []
    monkeypatch.setattr(run_mission, "run_mission", lambda *both: asked.extend(both) or 0)
    monkeypatch.setattr(terminal, "configure_logs", lambda: None)  # They would go to the runner's stream.
    shared = (
        "--robot r.toml --scenario s.toml --on rig.toml --emulate --resolver pinv --set a=1 --set b=2 "
        "--calibration c.toml --speed-scale 0.5 --seed 7 --trials 3 --out here --json --yes --view"
    )
    done = CliRunner().invoke(app, [*words.split(), *shared.split()], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    request, how = asked
    assert request == Request(
        mission=words.split()[0],
        scenario="s.toml",
        robot="r.toml",
        resolver="pinv",
        on="rig.toml",
        emulate=True,
        calibration=Path("c.toml"),
        options={**options, "limits.speed_scale": 0.5},
        assignments=("a=1", "b=2"),
        seed=7,
    )
    assert (how.trials, how.out, how.as_json, how.yes, how.view) == (3, Path("here"), True, True, True)


def test_every_setting_has_its_key_unit_and_choices():
    assert_kept(PROMISED["settings"], {name: keys_of(SECTIONS[name]) for name in SECTIONS})


def test_set_takes_each_default_of_the_release():
    """The defaults themselves may change."""
    draft = SectionDraft()
    given = {
        name: {key: value for key, value in table.items() if value is not None}
        for name, table in PROMISED["setting_values"].items()
    }
    for name, table in given.items():
        for key, value in table.items():
            draft.set(f"{name}.{key}", value, preferred=(), source="the release")
    sections = {name: unstructure(section) for name, section in draft.checked().items()}
    assert_kept({name: table for name, table in given.items() if table}, sections)


def test_robot_and_scenario_files_have_their_keys():
    robot_keys = keys_of(RobotFile)
    robot_keys["base.type"]["choices"] = dict.fromkeys(BASES, True)
    assert_kept(PROMISED["robot_file"], robot_keys)
    assert_kept(PROMISED["scenario_file"], keys_of(Heading))


def test_every_port_has_its_devices_and_their_keys():
    devices = {
        port: {kind: keys_of(driver.settings) for kind, driver in drivers.items()}
        for port, drivers in DRIVERS.items()
    }
    assert_kept(PROMISED["devices"], devices)
    assert {tuple(link) for link in PROMISED["shared_links"]} <= set(SHARED_LINKS)


def test_every_built_in_name_is_known():
    names = PROMISED["names"]
    assert set(names["resolvers"]) <= set(RESOLVERS)
    assert set(names["papers"]) <= set(PAPERS)
    assert set(names["scenarios"]) <= set(builtin_scenarios())
    assert set(names["paths"]) <= set(SECTIONS["track"].PATH_NAMES)
    assert [wholebody.load_robot(name).name for name in names["robots"]] == names["robots"]


@pytest.mark.parametrize("name", PROMISED["python"]["signatures"])
def test_a_python_call_takes_its_arguments_and_requires_no_new_one(name):
    promised = PROMISED["python"]["signatures"][name]
    parameters = parameters_of(reduce(getattr, name.split("."), wholebody))
    assert_kept(promised, parameters)
    assert [
        key for key, one in parameters.items() if one["default"] == "required" and key not in promised
    ] == []


def test_the_python_names_work_together():
    assert set(PROMISED["python"]["exported"]) <= set(wholebody.__all__)
    robot = wholebody.load_robot("ridgeback-ur10")
    tracker = wholebody.Tracker(robot, 0.008, resolver="qp", position_only=True, settings={"qp.gain": 4})
    step = tracker.step(robot.home, robot.tool_pose(robot.home), [0.1, 0, 0, 0, 0, 0], base_twist=np.zeros(3))
    assert step.u.shape == robot.home.shape and step.u[3:].any() and isinstance(step.active, tuple)
    for kind, value in {"Robot": robot, "Tracker": tracker, "Step": step}.items():
        assert isinstance(value, getattr(wholebody, kind))
        assert [name for name in PROMISED["python"]["attributes"][kind] if not hasattr(value, name)] == []
    with pytest.raises(wholebody.InputError) as refusal:
        wholebody.load_robot("no-such-robot")
    assert isinstance(refusal.value, wholebody.WholebodyError)
