"""Files that release 0.1.0 wrote or accepted still mean what `files/expected.json` says that it read."""

import json
from pathlib import Path

import pytest

from tests.support.promises import assert_kept, behaviour_of
from tests.support.running import setup_for
from wholebody import load_robot
from wholebody.adapters.files.tables import unstructure
from wholebody.adapters.files.waypoints.waypoint_file import read_waypoints
from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices

FILES = Path(__file__).parent / "files"
EXPECTED = json.loads((FILES / "expected.json").read_text())


def test_the_robot_file():
    robot = load_robot(FILES / "robot.toml")
    assert_kept(
        EXPECTED["robot"], {"description": unstructure(robot.description), "behaviour": behaviour_of(robot)}
    )


def test_the_calibration_file():
    setup = setup_for("guide", calibration=FILES / "calibration.toml")
    assert_kept(EXPECTED["calibration"], unstructure(setup.sections["calibration"]))


def test_the_waypoint_file():
    waypoints = read_waypoints(FILES / "waypoints.csv")
    assert_kept(
        EXPECTED["waypoints"], {key: getattr(waypoints, key).tolist() for key in EXPECTED["waypoints"]}
    )


def test_the_scenario_file_and_the_files_that_it_names():
    setup = setup_for("track", scenario=str(FILES / "scenario.toml"))
    sections = {name: unstructure(section) for name, section in setup.sections.items()}
    assert_kept(
        EXPECTED["scenario"], {"robot": setup.robot.name, "resolver": setup.resolver, "sections": sections}
    )
    assert_kept(EXPECTED["calibration"], sections["calibration"])
    assert_kept(EXPECTED["waypoints"]["positions"], setup.waypoints.positions.tolist())


@pytest.mark.parametrize("name", EXPECTED["rigs"])
def test_a_rig_file(name):
    path, promised = FILES / f"{name}.toml", EXPECTED["rigs"][name]
    rig = read_rig_choices(path)
    devices = {port: {"kind": one.kind, **unstructure(one.settings)} for port, one in rig.devices.items()}
    calibration = rig.calibration and str(rig.calibration.relative_to(FILES))
    assert_kept(
        promised, {"robot": rig.robot, "calibration": calibration, "settings": rig.tables, "devices": devices}
    )
    sections = setup_for("track", on=str(path)).sections
    assert_kept(promised["settings"], {key: unstructure(section) for key, section in sections.items()})
