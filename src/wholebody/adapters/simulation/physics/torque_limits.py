"""Steps MuJoCo so that a stiff servo saturates only when the step really takes more torque than it has."""

from typing import Any

import mujoco
import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.kernel import kernel


class TorqueLimits:
    """The limits of the servos on the hinges and slides `joints`, whose velocity gains are `dampings`.

    MuJoCo clamps a servo's torque τ as it stands before the step. The implicit integrator then applies τ − kv Δv,
    which after a step in the commanded speed is many times smaller. A clamped servo loses that damping: a light link
    gets the full torque for a whole step, overshoots, and chatters from limit to limit. So a step that met a limit
    is taken again, with only those servos clamped for which τ − kv Δv is too much.
    """

    def __init__(self, model: Any, data: Any, joints: slice, dampings: Vector) -> None:
        self._model, self._data, self._dampings = model, data, dampings
        self._clamped = model.jnt_actfrclimited[joints]
        self._limited = self._clamped.copy()
        self._limits = np.where(self._limited, model.jnt_actfrcrange[joints, 1], np.inf)
        self._torques, self._speeds = data.qfrc_actuator[joints], data.qvel[joints]
        self._joints, self._qpos, self._qvel = joints, data.qpos, data.qvel

    def step(self) -> None:
        model, data = self._model, self._data
        time, positions, speeds = data.time, self._qpos.copy(), self._qvel.copy()
        mujoco.mj_step(model, data)
        if not _reached(self._torques, self._limits):
            return
        self._clamped[:] = False
        while True:
            data.time, self._qpos[:], self._qvel[:] = time, positions, speeds
            mujoco.mj_step(model, data)
            applied = self._torques - self._dampings * (self._speeds - speeds[self._joints])
            loads = np.where(self._clamped, 0.0, np.abs(applied) / self._limits)
            if loads.max() <= 1:
                break
            self._clamped[loads > 1] = True
        self._torques[:] = np.clip(
            np.where(self._clamped, self._torques, applied), -self._limits, self._limits
        )
        self._clamped[:] = self._limited


@kernel
def _reached(torques: Vector, limits: Vector) -> bool:
    reached = False
    for joint in range(len(limits)):
        reached = reached or abs(torques[joint]) >= limits[joint]
    return reached
