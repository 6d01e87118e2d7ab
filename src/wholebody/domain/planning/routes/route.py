"""A planned motion of the whole robot."""

from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector


@frozen(eq=False)
class Route:
    """`q` (n × (3 + joints)) at the evenly spaced `times` (n, s, from zero), from rest to rest. Angles do not wrap."""

    times: Vector
    q: Matrix
