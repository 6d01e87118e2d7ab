"""One frame in another, as plain values."""

from attrs import frozen

from wholebody.domain.core.arrays import Triple

ORIGIN: Triple = (0.0, 0.0, 0.0)


@frozen(kw_only=True)
class Placement:
    """One frame in another: metres, and a quaternion x, y, z, w."""

    position: Triple = ORIGIN
    quaternion: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
