"""`Sight` against scans that are cast by plain geometry, with noise, and with the worst flaws that `rough` draws."""

import math

import numpy as np
import pytest

from tests.support.scanning import ROOM, gaps_to, watch, weaving
from wholebody import load_robot
from wholebody.domain.core.settings import Settings
from wholebody.domain.world.sightings import surfaces
from wholebody.domain.world.sightings.sight import Sight

POSTS = [(1.5, 1, 0.075), (2, -1, 0.075), (2.5, 1.2, 0.02), (3, -2, 0.3), (5.5, 1, 0.075)]
TOLD = {"boxes": ROOM, "told": ROOM}


def turning(time):
    return weaving(time) * [0, 1, 1]


def person(time):
    return [(2.8, -2 + time, 0.25)]


def legs(time):
    """Steps of 0.6 m, in each of which one foot all but stands."""
    return [
        (2.8 + 0.1 * side, -2 + time + 0.19 * side * math.sin(time * math.pi / 0.6), 0.06) for side in (-1, 1)
    ]


def last(views):
    return list(views)[-1][1]


@pytest.mark.parametrize("seed", range(2))
def test_told_walls_never_come_back_on_the_way_through_a_door(seed):
    views = list(watch(7, path=weaving, rough=True, seed=seed, rate=15, robot="kairos-ur5e", **TOLD))
    assert not any(len(seen.standing) or len(seen.moving) for _, seen in views)
    assert views[-1][1].version == 1


def test_a_hidden_box_against_a_told_wall_is_found():
    box = (3.8, 1.5, 0.15, 0.3)
    seen = last(watch(2, boxes=[*ROOM, box], told=ROOM, path=weaving, rough=True, rate=15))
    assert len(seen.standing) > 10 and np.abs(gaps_to(seen.standing, boxes=box)).max() < 0.07


def test_noise_does_not_thicken_a_post_and_the_posts_behind_are_remembered():
    seen = last(watch(6, discs=lambda _: POSTS[:2], path=weaving))
    assert np.abs(gaps_to(seen.standing, POSTS[:2])).max() < 0.01
    for x, y, radius in POSTS[:2]:
        own = seen.standing[np.linalg.norm(seen.standing - (x, y), axis=1) < 0.1]
        assert 8 < len(own) < 30 and np.ptp(own, axis=0).min() > 1.4 * radius


def test_the_value_stays_the_same_while_only_the_noise_changes():
    views = [seen for time, seen in watch(3, discs=lambda _: POSTS, boxes=ROOM, rough=True) if time > 1]
    assert len(views[0].standing) > 500 and all(seen is views[0] for seen in views)


def test_what_is_taken_away_is_cleared_and_what_it_hid_is_kept():
    def discs(time):
        return [(3, 0, 0.1), (2, 1, 0.1)] if time < 1 else [(3, 0, 0.1), (1.5, 0, 0.2)]

    views = dict(watch(2.5, discs=discs))
    before, after = views[0.95], views[2.45]
    assert after.version > before.version and np.abs(gaps_to(after.standing, discs(2))).max() < 0.02
    assert (
        gaps_to(after.standing, (3, 0, 0.1)).min() < 0.02
        and gaps_to(before.standing, (2, 1, 0.1)).min() < 0.02
    )


@pytest.mark.parametrize(("seed", "rate"), [(0, 40), (1, 10), (2, 15)])
def test_nothing_that_stands_seems_to_move(seed, rate):
    views = watch(4, discs=lambda _: POSTS, boxes=ROOM, path=weaving, rough=True, seed=seed, rate=rate)
    assert not any(len(seen.moving) for _, seen in views)


@pytest.mark.parametrize(("walker", "doubt"), [(person, 0.15), (legs, 0.35)])
@pytest.mark.parametrize(("rate", "found_by"), [(40, 0.3), (10, 0.5)])
def test_someone_crossing_is_followed_and_leaves_no_trail(walker, doubt, rate, found_by):
    views = list(watch(3, discs=walker, path=turning, rough=True, rate=rate, **TOLD))
    assert not any(len(seen.standing) for _, seen in views)
    assert all(len(seen.moving) == 1 for time, seen in views if time >= found_by)
    errors = np.array([seen.moving[0] - (2.8, -2 + time, 0.25, 0, 1) for time, seen in views if time > 0.8])
    assert np.abs(errors[:, :3]).max() < 0.2 and np.linalg.norm(errors[:, 3:], axis=1).mean() < doubt


def test_someone_who_walks_straight_away_is_found():
    seen = last(watch(1, discs=lambda time: [(1.2 + 0.5 * time, 0, 0.25)]))
    assert seen.moving[0, 3:] == pytest.approx([0.5, 0], abs=0.1) and not len(seen.standing)


def test_someone_who_stops_comes_to_stand_without_a_gap_and_leaves_nothing_on_going_on():
    views = dict(watch(4.5, discs=lambda time: person(min(time, 1) + max(time - 3, 0))))
    assert all(len(seen.moving) or len(seen.standing) for time, seen in views.items() if time > 0.3)
    assert not len(views[2.9].moving) and np.abs(gaps_to(views[2.9].standing, person(1))).max() < 0.03
    assert len(views[4.4].moving) == 1 and not len(views[4.4].standing)


def test_someone_who_leaves_the_field_of_view_coasts_for_a_second():
    views = dict(watch(3.5, discs=lambda time: [(2 - time, 1.5, 0.25)], field=math.pi))
    assert views[2.4].moving[0] == pytest.approx([-0.4, 1.5, 0.25, -1, 0], abs=0.15)
    assert not len(views[3.4].moving) and not len(views[3.4].standing)


def test_a_laser_that_sees_all_round_follows_someone_across_its_seam():
    views = watch(2, discs=lambda time: [(-2, time - 1, 0.25)], field=math.tau * 359 / 360, rays=360, rate=10)
    errors = [seen.moving - (-2, time - 1, 0.25, 0, 1) for time, seen in views if time > 0.6]
    assert np.abs(np.array(errors)).max() < 0.2


def test_a_full_memory_forgets_what_is_furthest(monkeypatch):
    monkeypatch.setattr(surfaces, "MOST_POINTS", 8192)
    sight = Sight(load_robot("ridgeback-ur10"), Settings())
    for x in np.arange(14) * 20.0:
        room = np.add(ROOM, [x, 0, 0, 0])
        seen = last(
            watch(0.8, boxes=room, path=lambda _, x=x: np.array([x, 0, 0]), sight=sight, start=x, rate=10)
        )
    assert len(seen.standing) < 8192 and seen.standing[:, 0].min() > 50
    assert (seen.standing[:, 0] > x - 3).sum() > 700
