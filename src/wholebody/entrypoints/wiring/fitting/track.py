"""Fits the default scenario of `track`: the posture, and the figure eight's size and freedom."""

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.robot.holdable_axes import holdable_axes
from wholebody.entrypoints.wiring.fitting.abilities import (
    LEFT,
    SPEED_SHARE,
    TRAVEL_SHARE,
    UP,
    Abilities,
    Tables,
    start_at,
    two_digits,
)
from wholebody.entrypoints.wiring.fitting.dry_run import follows

# The default path, `figure8`: how far it goes to each side and up and down (m), and its peak speed (m/s).
_EIGHT_WIDTH, _EIGHT_HEIGHT, _EIGHT_SPEED = 0.5, 0.25, 0.2
_GOOD_SCALE, _LEAST_SCALE = 0.3, 0.05
_DRY_RUN_SHARES = (1.0, 0.75, 0.55, 0.4)


def fit_track(abilities: Abilities, tables: Tables) -> None:
    """The figure eight shrinks to the tool's travel and speed. The orientation is freed only where it must be."""

    def scale(q: Vector, axes: Matrix) -> float:
        shares = [1.0]
        for direction, size in ((UP, _EIGHT_HEIGHT), (LEFT, _EIGHT_WIDTH)):
            travel = abilities.both_ways(q, direction, most=size / TRAVEL_SHARE, axes=axes)
            shares += [TRAVEL_SHARE * travel.distance / size, SPEED_SHARE * travel.speed / _EIGHT_SPEED]
        return min(shares)

    options = []
    for q in abilities.postures(0.0):
        for axes in (holdable_axes(abilities.robot), POSITION_ONLY):
            options.append((scale(q, axes), axes is not FULL_POSE, q))
            if options[-1][0] >= _GOOD_SCALE:
                break
        if options[-1][0] >= _GOOD_SCALE:
            break
    size, position_only, q = max(options, key=lambda option: option[0])
    if size < _LEAST_SCALE:
        raise abilities.refusal(
            "track", "its tool cannot move both sideways and up. Name a level path, such as `line`."
        )
    # Along the way, the base may drive under the tool or a wrist may straighten, and a joint then runs out of range.
    sizes = (two_digits(size * share) for share in _DRY_RUN_SHARES)
    size = next(
        (s for s in sizes if follows(abilities.robot, q, "figure8", scale=s, position_only=position_only)),
        size,
    )
    start_at(tables, q)
    tables.setdefault("track", {}).update(scale=two_digits(size), position_only=position_only)
