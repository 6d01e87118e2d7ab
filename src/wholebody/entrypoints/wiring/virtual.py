"""Builds the simulator or the fakes that a setup describes."""

from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.simulation.exact.torque_plant import ExactTorquePlant
from wholebody.adapters.simulation.exact.velocity_plant import ExactPlant
from wholebody.adapters.simulation.virtual.disturbance import disturbed
from wholebody.adapters.simulation.virtual.faults import with_fault
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.plant import Plant, true_robot
from wholebody.adapters.simulation.virtual.script import ScriptedOperator
from wholebody.adapters.simulation.virtual.world import VirtualWorld
from wholebody.application.loop.start import StartSettings
from wholebody.application.ports import Rig
from wholebody.domain.core.settings import Settings
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.entrypoints.wiring.names.catalog import CORE_SECTIONS
from wholebody.entrypoints.wiring.setup import Setup


def virtual_rig(setup: Setup, *, settings: Settings | None = None, only_needed: bool = False) -> Rig:
    """A rig of fakes for `ideal`, else of MuJoCo. `only_needed` omits the lasers if no prop is visible to them."""
    settings, dt = settings or setup.settings(), setup.dt
    flaws = settings.of(SimSettings)
    if setup.on == "ideal":
        flaws = flaws.flawless()
    robot = Robot(true_robot(setup.robot, flaws))
    start = settings.of(StartSettings).q(robot)
    props = _props(setup, settings, robot)
    disturbance = setup.sections.get("disturbance")

    def simulated(mode: CommandMode) -> Any:
        return simulated_plant(mode)(robot, start, dt, flaws, props, np.random.default_rng([setup.seed, 1]))

    plant: Plant
    if setup.on != "ideal":
        plant = simulated(setup.mode)
    elif setup.mode is CommandMode.TORQUE:
        plant = ExactTorquePlant(robot, start, dt, scenery=simulated(CommandMode.VELOCITY) if props else None)
    else:
        plant = ExactPlant(robot, start, dt, scenery=simulated(CommandMode.VELOCITY) if props else None)
    if disturbance is not None:
        plant = disturbed(plant, disturbance)

    mishaps = setup.sections["fault"].mishaps() if "fault" in setup.sections else None
    rig = VirtualWorld(robot, plant, flaws, dt=dt, seed=setup.seed, mishaps=mishaps).rig()
    if only_needed and not any(prop.visible for prop in props) and "fault" not in setup.sections:
        rig = evolve(rig, lasers=())
    if "script" in setup.sections:
        rig = evolve(rig, operator=ScriptedOperator(setup.sections["script"], rig.clock.now))
    if "fault" in setup.sections and setup.rig is None:
        rig = with_fault(rig, setup.sections["fault"])
    return rig


def simulated_plant(mode: CommandMode) -> Any:
    """The class of the MuJoCo plant for that kind of command. The fakes start faster without importing it."""
    from wholebody.adapters.simulation.physics.rolling_plant import RollingPlant
    from wholebody.adapters.simulation.physics.servo_plant import ServoPlant

    return RollingPlant if mode is CommandMode.TORQUE else ServoPlant


def _props(setup: Setup, settings: Settings, robot: Robot) -> list[Any]:
    if setup.scene is None and all(name in CORE_SECTIONS for name in setup.sections):
        return []
    # Imported on use: they load MuJoCo.
    from wholebody.adapters.simulation.props.scene import SceneSolids
    from wholebody.entrypoints.wiring.names.props import PROPS

    props = [prop(settings) for prop in PROPS if prop.name in setup.sections]
    return props if setup.scene is None else [*props, SceneSolids(setup.scene, robot)]
