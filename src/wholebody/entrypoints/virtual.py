"""Builds the simulator or the fakes that a setup describes."""

from typing import Any

import numpy as np
from attrs import evolve

from wholebody.adapters.virtual.exact_plant import ExactPlant
from wholebody.adapters.virtual.flaws import SimSettings
from wholebody.adapters.virtual.plant import Plant, true_robot
from wholebody.adapters.virtual.world import VirtualWorld
from wholebody.application.ports import Rig
from wholebody.application.start import StartSettings
from wholebody.domain.robot.robot import Robot
from wholebody.domain.samples import CommandMode
from wholebody.domain.settings import Settings
from wholebody.entrypoints.catalog import PROPS, SIMULATED_PLANTS
from wholebody.entrypoints.setup import Setup


def virtual_rig(setup: Setup, *, settings: Settings | None = None, only_needed: bool = False) -> Rig:
    """The fakes for `ideal`, else MuJoCo. `only_needed` leaves the lasers out of a world with nothing to see."""
    settings, dt = settings or setup.settings(), setup.dt
    flaws = settings.of(SimSettings)
    if setup.on == "ideal":
        flaws = flaws.flawless()
    robot = Robot(true_robot(setup.robot, flaws))
    start = settings.of(StartSettings).q(robot)
    props = [PROPS[name](settings) for name in PROPS if name in setup.sections]
    disturbance = setup.sections.get("disturbance")

    def simulated(mode: CommandMode) -> Any:
        return SIMULATED_PLANTS[mode](robot, start, dt, flaws, props, np.random.default_rng([setup.seed, 1]))

    plant: Plant
    if setup.on != "ideal":
        plant = simulated(setup.mode)
    elif setup.mode is CommandMode.TORQUE:
        from wholebody.adapters.virtual.exact_torque_plant import ExactTorquePlant

        plant = ExactTorquePlant(robot, start, dt, scenery=simulated(CommandMode.VELOCITY) if props else None)
    else:
        plant = ExactPlant(robot, start, dt, scenery=simulated(CommandMode.VELOCITY) if props else None)
    if disturbance is not None:
        from wholebody.adapters.virtual.disturbance import disturbed

        plant = disturbed(plant, disturbance)

    rig = VirtualWorld(robot, plant, flaws, dt=dt, seed=setup.seed).rig()
    if only_needed and not any(prop.visible for prop in props) and "fault" not in setup.sections:
        rig = evolve(rig, lasers=())
    if "script" in setup.sections:
        from wholebody.adapters.virtual.script import ScriptedOperator

        rig = evolve(rig, operator=ScriptedOperator(setup.sections["script"], rig.clock.now))
    if "fault" in setup.sections and setup.rig is None:
        from wholebody.adapters.virtual.faults import with_fault

        rig = with_fault(rig, setup.sections["fault"])
    return rig
