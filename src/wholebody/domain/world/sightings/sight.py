"""From laser scans to `Seen`."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, Stack, Vector, VectorOut
from wholebody.domain.core.geometry import planar_advance
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings
from wholebody.domain.core.vectors import least_of
from wholebody.domain.robot.description import Laser
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_memory import influence_of, mask_arm
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.samples import ScanSample
from wholebody.domain.sensing.seen import Seen
from wholebody.domain.world.margins import margins_of
from wholebody.domain.world.sightings.blobs import FIRST, LAST, blobs_of, mark_motion
from wholebody.domain.world.sightings.chart import Chart
from wholebody.domain.world.sightings.movers import Movers
from wholebody.domain.world.sightings.surfaces import SETTLING, Surfaces
from wholebody.domain.world.sightings.view import (
    MOVING,
    RANGE,
    USEFUL_RANGE,
    View,
    accounted_for,
    mark_told,
    returns_of,
    view_of,
)
from wholebody.domain.world.solids import Solids

# Each laser's past views are kept this far apart, and a scan is held against these of them: one for the quick, and
# one for the slow.
_PAST_STEP, _COMPARED = 0.045, (1, 3, 9)  # s, and steps back
# The standing points are given out no more often than this.
_EDITION = 0.2  # s
# With ticks shorter than this, the lasers take turns: one scan a tick.
_SHORT_TICK = 0.015  # s
# Even under a narrower margin, returns this near the footprint are the robot's own.
_LEAST_MASK = 0.02  # m
_SAME_POINT = 1e-6  # m


class Sight:
    """Sorts each scan's returns into the robot's own, the scene's, those of movers, and the rest, which it remembers.

    `untold` (k × 2, world) has the remembered points that can matter to a damper, from their first sighting on.
    `obstacles` has those, and the latest returns from the scene and from movers nearby. The first `version` comes once
    the first scans have settled, even if they found nothing.
    """

    def __init__(
        self, robot: Robot, settings: Settings, *, told: Solids | None = None, lasers: tuple[Laser, ...] = ()
    ) -> None:
        """`lasers` are the mounts, if they were measured."""
        self._settings = own = settings.of(ObstacleSettings)
        #: The scene as it is believed to stand. A job's later missions replace it.
        self.told = told
        self._lasers = lasers or robot.description.lasers
        self._outline = Outline(robot.description.base.footprint)
        self._capsules = robot.capsules if robot.description.has_shapes else None
        self._arm_radii = np.zeros(0) if self._capsules is None else self._capsules.radii + own.tolerance
        # A mask wider than the margin would hide what the base may drive up to.
        margins = margins_of(settings)
        self._mask = min(own.tolerance, max(margins.base, _LEAST_MASK))
        self._influence = influence_of(robot.description.base, own) + max(margins.base - own.margin, 0.0)
        self._surfaces, self._movers, self._chart = Surfaces(), Movers(), Chart(np.zeros((0, 2)))
        self._scans: list[ScanSample | None] = [None] * len(self._lasers)
        self._pasts = [deque[tuple[View, Matrix]](maxlen=max(_COMPARED) + 1) for _ in self._lasers]
        self._taken_at, self._time = [-math.inf] * len(self._lasers), -math.inf
        self._outdated, self._due = True, math.inf
        self._seen = Seen(standing=self._chart.points)
        self.untold: Matrix = self._chart.points
        self.obstacles: Matrix = self.untold
        self._others = [self.untold] * len(self._lasers)

    def update(
        self, time: float, scans: Sequence[ScanSample | None], kinematics: Kinematics, twist: Vector, *,
        elapsed: float,
    ) -> Seen:  # fmt: skip
        """`twist` is the base's. `elapsed` (s) is the scene's own time, by which its solids move."""
        waiting = [
            (self._taken_at[index], index, scan)
            for index, scan in enumerate(scans)
            if scan is not None and scan is not self._scans[index] and len(scan.ranges) > 1
        ]
        for _, index, scan in sorted(waiting)[: 1 if time - self._time < _SHORT_TICK else None]:
            self._take(index, scan, scan.time - time, kinematics, twist, elapsed)
            self._taken_at[index] = time
            if self._due == math.inf:
                self._due = time + SETTLING + _EDITION
        self._time = time
        # It waits a little for a tick that has no scan to deal with.
        if self._outdated and time >= self._due + _SHORT_TICK * bool(waiting):
            self._chart, self._outdated, self._due = Chart(self._surfaces.standing()), False, time + _EDITION
            self._seen = evolve(self._seen, standing=self._chart.points, version=self._seen.version + 1)
        moving = self._movers.at(time)
        if len(moving) or len(self._seen.moving):
            self._seen = evolve(self._seen, moving=moving)
        return self._seen

    def _take(
        self,
        index: int,
        scan: ScanSample,
        ahead: float,
        kinematics: Kinematics,
        twist: Vector,
        elapsed: float,
    ) -> None:
        """Merge one scan, which was taken `ahead` seconds after this tick's time: that is, zero or less."""
        laser, last, self._scans[index] = self._lasers[index], self._scans[index], scan
        pose = planar_advance(kinematics.q, twist, ahead)
        view = view_of(
            scan, laser, pose, twist, self._settings, period=scan.time - last.time if last else 0.0
        )
        returns, height = returns_of(view, scan.ranges), laser.position[2]
        kinds, extent = self._outline.distances(pose, returns), self._outline.extent
        _mark_useful(returns, scan.ranges, self._mask, kinds)
        if self._capsules is not None:
            axes, radii = self._capsules.axes(kinematics), self._capsules.radii
            mask_arm(returns, height, axes, self._arm_radii, kinds)
            extent = max(extent, _spread(axes, radii, pose))
        if self.told is not None:
            mark_told(view, returns, height, self.told.table, self.told.tree, elapsed + ahead, kinds)
        changes, gone = self._surfaces.compare(view, returns, kinds)
        gone |= self._follow_movers(self._pasts[index], view, returns, kinds)
        self._surfaces.add(view, returns, kinds)
        self.untold = self._surfaces.near(pose[0], pose[1], extent + self._influence)
        # Nothing stands where the chassis does, and no laser could see that it has gone.
        if least_of(gaps := self._outline.distances(pose, self.untold)) <= 0:
            under = gaps <= 0
            for x, y in self.untold[under].tolist():
                gone |= self._surfaces.erase(x, y, _SAME_POINT, since=-math.inf)
            self.untold = self.untold[~under]
        self._outdated = self._outdated or gone or self._chart.lacks(changes, spacing=self._settings.spacing)
        self._others[index] = accounted_for(view, returns, kinds, extent + self._influence)
        self.obstacles = np.concatenate([self.untold, *self._others])

    def _follow_movers(
        self, past: deque[tuple[View, Matrix]], view: View, returns: Matrix, kinds: Vector
    ) -> bool:
        """Mark the movers' returns in `kinds`, and erase their traces from the memory. True if any of those stood."""
        evidence, shown, stood = np.zeros(len(kinds)), False, False
        for back in {min(back, len(past) - 1) for back in _COMPARED} if past else ():
            shown |= mark_motion(view, returns, kinds, *past[back], evidence)
        if not past or view.time - past[0][0].time >= _PAST_STEP:
            past.appendleft((view, returns))
        if not (self._movers or shown):
            return False
        for mover, blobs in self._movers.update(view.time, blobs_of(view, returns, kinds, evidence)).items():
            for blob in blobs:
                kinds.put(np.arange(int(blob[FIRST]), int(blob[LAST]) + 1), MOVING, mode="wrap")
            if mover.origin is not None:
                (x, y, radius), mover.origin = mover.origin, None
                stood |= self._surfaces.erase(x, y, radius + 2 * view.depth, since=-math.inf)
            recent = view.time - 2 * SETTLING
            stood |= self._surfaces.erase(*mover.at(view.time), mover.radius + view.depth, since=recent)
        return stood


@kernel
def _mark_useful(returns: Matrix, ranges: Vector, mask: float, gaps: VectorOut) -> None:
    """Replace each return's gap to the footprint by 1 if it is beyond the mask and in the useful range, or else 0."""
    for ray in range(len(gaps)):
        # A return that was too close to measure has no noise to allow for.
        gaps[ray] = gaps[ray] > mask * (ranges[ray] > 0) and returns[ray, RANGE] < USEFUL_RANGE


@kernel
def _spread(axes: Stack, radii: Vector, pose: Vector) -> float:
    """How far the shapes may be from the base's origin along x or y, in m."""
    furthest = thickest = 0.0
    for shape in range(len(axes)):
        thickest = max(thickest, radii[shape])
        for end in range(2):
            furthest = max(furthest, abs(axes[shape, end, 0] - pose[0]), abs(axes[shape, end, 1] - pose[1]))
    return furthest + thickest
