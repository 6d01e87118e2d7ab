"""What a mission means to touch, and with which pad."""

from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Triple

#: Of the ball that `push` assumes at the tool point.
BALL_RADIUS = 0.03  # m


@frozen
class Pushing:
    """A ball centred on the tool point may touch every loose solid."""


@frozen(kw_only=True)
class Pressing:
    """A square pad, whose face is at the tool point and looks along the tool's z, may touch the surface ahead.

    That is the first on the line from `start` to `end` (m, world). `width` is the pad's side.
    """

    width: float
    start: Triple
    end: Triple

    @staticmethod
    def ahead_of(tool: Matrix, distance: float, *, width: float) -> "Pressing":
        """For a tool at that pose, which looks for its surface over `distance` (m)."""
        (x, y, z), (to_x, to_y, to_z) = tool[:3, 3].tolist(), (tool[:3, 3] + distance * tool[:3, 2]).tolist()
        return Pressing(width=width, start=(x, y, z), end=(to_x, to_y, to_z))


Touch = Pushing | Pressing
