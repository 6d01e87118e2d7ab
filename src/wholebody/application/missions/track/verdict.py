"""Whether the tool held its path, and if not, why."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from wholebody.application.missions.metrics import pose_error_vectors
from wholebody.application.missions.mission import Record
from wholebody.application.missions.track.settings import TrackSettings
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.core.arrays import Matrix, Triple, Vector
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.core.kernel import kernel
from wholebody.domain.resolvers.step import REACH
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State
from wholebody.domain.sensing.wrench import SensedWrench

_LIMITS_NAMED = 3
_NOTABLE_FORCE = 20.0  # N
# The path is lost once the tool has been out of tolerance for this long, with a limit holding it back.
_PATIENCE = 0.5  # s
# Or once it is this many tolerances off. With no limit to blame, it takes both.
_FAR_OFF = 3.0
# The approach has no tolerance of its own, and is lost at this many of the path's.
_APPROACH_LEEWAY = 10.0
# An arm with less than this share of the least singular value that it has at home is out of reach.
_STRETCHED = 0.35


class Stray(NamedTuple):
    """A pose error: its greatest `share` of a tolerance, its `distance` in m and its `angle` in rad."""

    share: float = 0.0
    distance: float = 0.0
    angle: float = 0.0

    def __str__(self) -> str:
        return f"{self.distance * 1000:.0f} mm and {self.angle:.2f} rad"


class Verdict:
    """Keeps the worst error, and the limits that bound while the tool was off its path."""

    def __init__(self, robot: Robot, settings: TrackSettings) -> None:
        """Errors do not count in a free rotation, nor along a wanted force."""
        self._settings, self._freedom = settings, settings.freedom()
        # A single free axis turns with the tool, so each error comes with it already taken out.
        self._axes = (POSITION_ONLY if settings.position_only else FULL_POSE).copy()
        if settings.force is not None and any(settings.force):
            normal = np.array(settings.force) / math.hypot(*settings.force)
            self._axes[:3, :3] -= np.outer(normal, normal)
        self._robot = robot
        #: Where the robot was when it was last off its path.
        self._strained: Kinematics | None = None
        self._worst = Stray()
        self._blamed: Counter[str] = Counter()
        self._off_since: float | None = None
        self._held = False
        #: For how many ticks of the path the tolerances did not apply yet.
        self._grace_ticks = 0

    def stray(self, error: Vector) -> Stray:
        return Stray(*_sizes(self._axes, error, self._settings.tolerance, self._settings.angle_tolerance))

    def on_approach(self, stray: Stray, state: State) -> Ending | None:
        """The ending, if the way to the path's start is lost."""
        if not self._is_lost(stray.share / _APPROACH_LEEWAY, state):
            return None
        return self._missed(f"The tool fell {stray} behind on its way to the path.")

    def on_path(self, stray: Stray, state: State, time: float, progress: float) -> Ending | None:
        """The ending, if the path is lost. `time` is the path's own."""
        if time < self._settings.grace_time:
            self._grace_ticks += 1
            return None
        if stray > self._worst:
            self._worst = stray
        if not self._is_lost(stray.share, state):
            return None
        return self._missed(f"The tool strayed {stray} from the path, and gave it up at {progress:.0%}.")

    def at_end(self, stray: Stray, wrench: SensedWrench | None) -> Ending:
        if stray.share >= self._settings.end_share:
            return self._missed(f"The tool ended {stray} from the path.")
        load = 0.0 if wrench is None or self._settings.force else math.hypot(*wrench.force.tolist())
        pressing = f" It presses on something there, with {load:.0f} N." if load > _NOTABLE_FORCE else ""
        return self.so_far(f"The tool followed the path to its end.{pressing}")

    def so_far(self, reason: str) -> Ending:
        """Completed for that `reason`, unless the tool has strayed."""
        if self._worst.share > 1:
            return self._missed(f"The tool strayed {self._worst} from the path.")
        return Ending(Outcome.COMPLETED, reason)

    def by_truth(self, truth: Record, ending: Ending) -> Ending:
        """A completed run is missed if the tool truly strayed."""
        ticks = np.flatnonzero(np.isin(truth.phases, ("track", "settle")))[self._grace_ticks :]
        if ending.outcome is not Outcome.COMPLETED or not len(ticks):
            return ending
        errors, settings = pose_error_vectors(truth, self._freedom)[ticks], self._settings
        sizes = np.linalg.norm((errors @ self._axes).reshape(-1, 2, 3), axis=2)
        shares = (sizes / (settings.tolerance, settings.angle_tolerance)).max(axis=1)
        worst = self.stray(errors[np.nan_to_num(shares).argmax()])
        if worst.share <= 1:
            return ending
        return Ending(
            Outcome.MISSED,
            f"The tool truly strayed {worst} from the path, while the controller believed {self._worst}. "
            "Its estimate of the base is off, as it is when wheels slip without motion capture.",
        )

    def _is_lost(self, share: float, state: State) -> bool:
        if share > self._settings.end_share:
            self._blamed.update(state.active)
            self._strained = state.kinematics
        if share <= 1:
            self._off_since, self._held = None, False
            return False
        self._off_since = state.time if self._off_since is None else self._off_since
        self._held = self._held or bool(state.active)
        lasting, far = state.time - self._off_since >= _PATIENCE, share > _FAR_OFF
        return (lasting or far) if self._held else (lasting and far)

    def _is_stretched(self) -> bool:
        if self._strained is None:
            return False
        gauge = ConditioningGauge(self._robot)
        strained, at_home = (
            gauge.measure(kinematics, self._freedom.axes(kinematics.tool)).least_singular_value
            for kinematics in (self._strained, self._robot.kinematics(self._robot.home))
        )
        return strained < _STRETCHED * at_home

    def _missed(self, what: str) -> Ending:
        names = [name for name, _ in self._blamed.most_common()]
        if (
            names and self._is_stretched()
        ):  # Near a singularity, the speed limits that bind are only a symptom.
            names = [REACH, *(name for name in names if name != REACH)]
        # Acceleration limits are briefly active whenever another limit is, so they are rarely the cause.
        lasting = [name for name in names if not name.endswith(("acceleration", "jerk"))] or names
        limits = ", ".join(lasting[:_LIMITS_NAMED]).replace(REACH, "the robot's reach")
        unlimited = "No limit bound: something held the tool back, or the resolver's gains are too low."
        return Ending(Outcome.MISSED, f"{what} {f'Limited by: {limits}.' if limits else unlimited}")


@kernel
def _sizes(axes: Matrix, error: Vector, tolerance: float, angle_tolerance: float) -> Triple:
    """The fields of the `Stray` for `axes` @ `error`."""
    linear = angular = 0.0
    for i in range(6):
        part = 0.0
        for j in range(6):
            part += axes[i, j] * error[j]
        linear, angular = (linear + part**2, angular) if i < 3 else (linear, angular + part**2)
    distance, angle = math.sqrt(linear), math.sqrt(angular)
    return max(distance / tolerance, angle / angle_tolerance), distance, angle
