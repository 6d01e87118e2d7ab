"""Every registered name leads to code that declares what the wiring relies on."""

from importlib import import_module

import attrs
import numpy as np
import pytest

from tests.support.running import setup_for
from wholebody import load_robot
from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.files.scenario_file import read_scenario
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import Settings
from wholebody.domain.robot.bases.catalog import BASES, make_base
from wholebody.domain.robot.description import BaseDescription, Footprint, Inertia, Wheel
from wholebody.entrypoints.cli.app import app
from wholebody.entrypoints.cli.mission_options import RESOLVER_NAMES, SIMULATIONS
from wholebody.entrypoints.papers.catalog import PAPERS
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.names.catalog import MISSIONS, RESOLVERS, SECTIONS
from wholebody.entrypoints.wiring.names.drivers import DRIVERS
from wholebody.entrypoints.wiring.setup import VIRTUAL_TARGETS


@pytest.mark.parametrize("name", MISSIONS)
def test_a_mission_has_its_settings_scenario_command_and_plots(name):
    mission = MISSIONS[name]
    assert SECTIONS[name] is mission.settings_class
    assert read_scenario(mission.default_scenario).heading.mission == name
    assert isinstance(Assembly(setup_for(name)).mission, mission)
    assert name in [command.name for command in app.registered_commands]
    assert callable(import_module(f"wholebody.adapters.report.missions.{name}").panels)


@pytest.mark.parametrize("name", RESOLVERS)
def test_a_resolver_is_built_from_the_section_of_its_name(name):
    settings = Settings()
    RESOLVERS[name](load_robot("diffdrive-2r"), 0.004, settings)
    assert SECTIONS[name] in map(type, settings)


def test_the_help_lists_every_resolver():
    assert RESOLVER_NAMES.split(", ") == list(RESOLVERS)
    assert SIMULATIONS == VIRTUAL_TARGETS


@pytest.mark.parametrize("name", SECTIONS)
def test_a_section_has_one_name_and_explains_each_key(name):
    assert SECTIONS.name_of(SECTIONS[name]) == name
    assert all(field.metadata["meaning"] for field in attrs.fields(SECTIONS[name]))


@pytest.mark.parametrize("name", BASES)
def test_a_base_is_built_from_the_keys_that_it_requires(name):
    sizes = dict.fromkeys(BASES[name].required_keys, 0.3)
    if "wheels" in sizes:
        places = np.radians([60, 180, 300])
        sizes["wheels"] = tuple(
            Wheel(position=(0.3 * np.cos(a), 0.3 * np.sin(a)), heading=a + np.pi / 2) for a in places
        )
    footprint = Footprint(length=0.6, width=0.6, height=0.3)
    if "wheels" in sizes:
        places = np.radians([60, 180, 300])
        sizes["wheels"] = tuple(
            Wheel(position=(0.3 * np.cos(a), 0.3 * np.sin(a)), heading=a + np.pi / 2) for a in places
        )
    base = make_base(BaseDescription(type=name, footprint=footprint, inertia=Inertia(), **sizes))
    steering, forward = np.zeros(len(base.steered_wheels)), np.array([0.2, 0, 0])
    assert base.odometry(base.wheel_speeds(forward, steering), steering) == pytest.approx(forward)


@pytest.mark.parametrize(("port", "name"), [(port, name) for port in DRIVERS for name in DRIVERS[port]])
def test_a_device_has_settings_an_adapter_and_an_emulator(port, name):
    driver = DRIVERS[port][name]
    assert attrs.has(driver.settings)
    assert issubclass(driver.emulator, Emulator)
    assert all(hasattr(driver.adapter, method) for method in ("connect", "read", "close"))


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_has_experiments(name):
    assert PAPERS[name].parts


def test_an_unknown_name_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'surface'"):
        SECTIONS["surfce"]
