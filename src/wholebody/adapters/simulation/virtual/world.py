"""A plant with its devices and its own clock."""

from collections.abc import Mapping

import numpy as np

from wholebody.adapters.simulation.virtual.drives import VirtualArm, VirtualBase
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.misalignment import Misalignment
from wholebody.adapters.simulation.virtual.mishap import NO_MISHAP, Mishap
from wholebody.adapters.simulation.virtual.plant import Plant
from wholebody.adapters.simulation.virtual.sensors import (
    SAME_INSTANT,
    VirtualLaser,
    VirtualMocap,
    VirtualWrench,
)
from wholebody.application.ports import Rig
from wholebody.application.tick import Truth
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.touch import Touch


class VirtualWorld:
    """The `Clock` and `Witness` of a virtual rig. Time starts at zero and passes only in `wait_until`."""

    def __init__(
        self,
        robot: Robot,
        plant: Plant,
        flaws: SimSettings,
        *,
        dt: float,
        seed: int,
        mishaps: Mapping[str, Mishap] | None = None,
    ) -> None:
        mishap = (mishaps or {}).get
        self._plant, self._steps, self._time = plant, 0, 0.0
        seed = seed if flaws.seed is None else flaws.seed
        errors = Misalignment.drawn(robot, flaws, seed)
        # A stream for each device, so that adding one leaves the others' noise as it was.
        base, mocap, wrench, *lasers, arm = np.random.default_rng(seed).spawn(
            4 + len(robot.description.lasers)
        )
        self._base = VirtualBase(robot, plant, self.now, flaws, base, mishap("base", NO_MISHAP))
        self._arm = VirtualArm(
            robot, plant, self.now, flaws, arm, mishap("arm", NO_MISHAP), dt=dt, offsets=errors.joints
        )
        self._mocap = (
            VirtualMocap(plant, self.now, flaws, mocap, mishap("mocap", NO_MISHAP), marker=errors.marker)
            if flaws.mocap
            else None
        )
        self._wrench = VirtualWrench(plant, self.now, flaws, wrench, drift=errors.drift)
        self._lasers = tuple(
            VirtualLaser(laser, plant, self.now, flaws, random, mishap(f"laser{index}", NO_MISHAP))
            for index, (laser, random) in enumerate(zip(errors.lasers, lasers, strict=True))
        )

    def rig(self) -> Rig:
        """With every device that the robot has, and no operator."""
        return Rig(
            clock=self,
            base=self._base,
            arm=self._arm,
            wrench=self._wrench,
            mocap=self._mocap,
            lasers=self._lasers,
            witness=self,
        )

    def now(self) -> float:
        return self._time

    def wait_until(self, time: float) -> None:
        """Take every whole step that ends by `time`."""
        step = self._plant.timestep
        while (self._steps + 1) * step <= time + SAME_INSTANT:
            self._plant.step(step, self._base.actuation(step), self._arm.actuation(step))
            self._base.count(step)
            self._steps += 1
            self._time = self._steps * step
            self._wrench.capture()
            if self._mocap is not None:
                self._mocap.capture()

    def equip(self, touch: Touch | None) -> None:
        self._plant.equip(touch)

    def truth(self) -> Truth:
        plant = self._plant
        return Truth(q=plant.q(), tool=plant.tool(), signals=plant.signals() | self._base.signals())
