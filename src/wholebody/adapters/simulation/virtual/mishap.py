"""The faults that are physical: the robot does the wrong thing, and its devices report that faithfully."""

import math
from enum import StrEnum

from attrs import frozen


class MishapKind(StrEnum):
    REVERSED = "reversed"  # A drive moves against its command. A laser is upside down.
    BLOCKED = "blocked"  # A drive stands, while its samples stay fresh and noisy.
    TURNED = "turned"  # The marker body's heading is a quarter turn off.


#: The ports that each kind can happen to.
MISHAP_PORTS = {
    MishapKind.REVERSED: ("base", "arm", "laser"),
    MishapKind.BLOCKED: ("base", "arm"),
    MishapKind.TURNED: ("mocap",),
}


@frozen(kw_only=True)
class Mishap:
    """One device's physical fault, from `start` to `end` (s). `axis` counts a drive's joints or axes from 0."""

    kind: MishapKind | None = None
    start: float = 0.0
    end: float = math.inf
    axis: int | None = None

    def has(self, kind: MishapKind, time: float) -> bool:
        # A sensor's first sample is older than the run.
        return self.kind is kind and self.start <= max(time, 0.0) < self.end


NO_MISHAP = Mishap()
