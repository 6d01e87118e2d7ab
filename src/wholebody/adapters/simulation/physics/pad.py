"""The soft pad at the tool point, through which the robot touches things."""

from typing import Any

import mujoco
import numpy as np

from wholebody.adapters.simulation.physics.blueprint import HIDDEN, Blueprint, Kind
from wholebody.domain.core.arrays import Vector

# A low, constant impedance makes MuJoCo's contact a linear spring, and keeps a force loop quiet.
_IMPEDANCE = 0.1
_DAMPING_TIME = 0.01  # s: damping over stiffness
_FLAT_THICKNESS = 0.02  # m


class Pad:
    """A ball centred on the tool point, or a flat square whose face is there, facing along the tool's z.

    `size` is the radius, or half the side. Stiffness and friction are the simulation's settings.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        *,
        flat: bool,
        size: float,
        name: str = "pad",
        contype: int = Kind.PAD,
        conaffinity: int = Kind.OBJECT,
    ) -> None:
        self._stiffness, self._name = blueprint.flaws.pad_stiffness, name
        blueprint.tool_body.add_geom(
            name=name,
            type=mujoco.mjtGeom.mjGEOM_BOX if flat else mujoco.mjtGeom.mjGEOM_SPHERE,
            size=[size, size, _FLAT_THICKNESS / 2] if flat else [size, 0, 0],
            pos=[0, 0, -_FLAT_THICKNESS / 2 if flat else 0],
            contype=contype,
            conaffinity=conaffinity,
            group=HIDDEN,
            priority=1,
            friction=[blueprint.flaws.pad_friction, 0, 0],
            solimp=[_IMPEDANCE, _IMPEDANCE, 0.001, 0.5, 2],
        )

    def attach(self, model: Any, data: Any, *, points: int, against: str = "world") -> None:
        """Set the stiffness, which MuJoCo shares between `points` contacts and scales by both bodies' mass."""
        self._model, self._data, self._geom = model, data, model.geom(self._name).id
        mobility = model.body("tool").invweight0[0] + model.body(against).invweight0[0]
        self._points = points
        self._solref = -self._stiffness * (1 - _IMPEDANCE) * mobility * np.array([1, _DAMPING_TIME])
        model.geom_solref[self._geom] = self._solref / points

    def share_stiffness(self) -> None:
        """Divide the stiffness by the actual contact count: across a slot MuJoCo finds more than `points`."""
        mujoco.mj_kinematics(self._model, self._data)
        mujoco.mj_collision(self._model, self._data)
        touching = np.count_nonzero(self._data.contact.geom == self._geom)
        self._model.geom_solref[self._geom] = self._solref / max(touching, self._points)

    def normal_force(self) -> Vector:
        """The sum of the contacts' normal forces on the pad, in world axes."""
        total, wrench, contacts = np.zeros(3), np.empty(6), self._data.contact
        for index, (first, second) in enumerate(contacts.geom.tolist()):
            if self._geom in (first, second):
                mujoco.mj_contactForce(self._model, self._data, index, wrench)
                total += contacts.frame[index, :3] * (wrench[0] if second == self._geom else -wrench[0])
        return total
