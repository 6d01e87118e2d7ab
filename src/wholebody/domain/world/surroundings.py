"""What the controller believes of the scene while it runs."""

import math

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.robot.touch import Pushing, Touch
from wholebody.domain.sensing.state import State
from wholebody.domain.world.columns import AXES, CENTRE, HALF, VELOCITY
from wholebody.domain.world.distances import point_gap
from wholebody.domain.world.pushed import slide
from wholebody.domain.world.scene import Scene
from wholebody.domain.world.shadows import shadows_of
from wholebody.domain.world.solids import solids_of
from wholebody.domain.world.targets import targets_of

# A smaller force says too little about its direction.
_FELT = 3.0  # N
_DRIFT, _MOST_DRIFT = 0.05, 0.1  # m a metre, and m, on every side


class Surroundings:
    """The told solids, with each loose one where the tool has pushed it. `deck` is that of `solids_of`.

    `targets` has a row for each solid: 1 if the mission may touch it, and the x and y velocity at which it is pushed.
    """

    def __init__(self, scene: Scene, *, deck: float) -> None:
        self._told, self.deck, table = scene, deck, scene.table()
        self._loose = [row for row, each in enumerate(scene.obstacles) if each.mass is not None]
        table[self._loose, VELOCITY] = 1.0  # The tree then finds them wherever they go.
        self.solids = solids_of(table, deck=deck)
        self.solids.table[self._loose, VELOCITY] = 0.0
        self.targets = np.zeros((len(table), 3))
        self.name = scene.name
        self.touch: Touch | None = None
        #: How far each solid has been pushed (m), and where the tool last touched it.
        self._pushed: dict[int, tuple[float, Vector]] = {}

    @property
    def scene(self) -> Scene:
        """As it is believed to stand now, for the next mission. It is the told one until something is pushed.

        Dead reckoning drifts, so a pushed solid is taken wider by a share of its way, and clear of where the tool is.
        """
        if not self._pushed:
            return self._told
        obstacles = list(self._told.obstacles)
        for row, (way, tip) in self._pushed.items():
            grown = self.solids.table[[row]]
            before, nx, ny, _ = point_gap(grown, 0, *tip.tolist())
            grown[0, HALF : HALF + 2] += min(_DRIFT * way, _MOST_DRIFT)
            grown[0, CENTRE : CENTRE + 2] -= (before - point_gap(grown, 0, *tip.tolist())[0]) * np.array(
                [nx, ny]
            )
            (x, y, z), (a, b, c) = (
                grown[0, CENTRE : CENTRE + 3].tolist(),
                (2 * grown[0, HALF : HALF + 3]).tolist(),
            )
            turn = quaternion_of(grown[0, AXES : AXES + 9].reshape(3, 3))
            obstacles[row] = evolve(obstacles[row], position=(x, y, z), quaternion=turn, size=(a, b, c))
        return evolve(self._told, obstacles=tuple(obstacles))

    def update(self, state: State) -> None:
        if state.touch is not self.touch:
            self.touch, self.targets[:] = state.touch, 0.0
            if state.touch is not None:
                table = self.solids.table.copy()
                table[:, CENTRE : CENTRE + 3] += table[:, VELOCITY : VELOCITY + 3] * state.scene_time
                self.targets[:, 0] = targets_of(self._told, table, state.touch)
        if self._loose and isinstance(self.touch, Pushing):
            self._follow_push(state)

    def _follow_push(self, state: State) -> None:
        table, tip = self.solids.table, state.kinematics.tool[:3, 3]
        force = 0j if state.wrench is None else -complex(*state.wrench.force[:2])
        row = min(self._loose, key=lambda row: point_gap(table, row, *tip.tolist())[0])
        self.targets[self._loose, 1:] = 0.0
        before = table[row, CENTRE : CENTRE + 2].tolist()
        if not slide(table[row], tip, force if math.isfinite(abs(force)) and abs(force) > _FELT else 0j):
            return
        way = self._pushed.get(row, (0.0, tip))[0] + math.dist(
            before, table[row, CENTRE : CENTRE + 2].tolist()
        )
        self._pushed[row] = way, tip
        self.targets[row, 1:] = state.kinematics.jacobian[:2] @ state.previous
        first, corners = int(self.solids.shadows[row, 0]), shadows_of(table[[row]], deck=self.deck)[1]
        self.solids.corners[first : first + len(corners)] = corners
