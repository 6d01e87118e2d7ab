import cmath
import math

import numpy as np
import pytest

from tests.support.planar_push import DT, Slider, push
from wholebody.domain.laws.pushing import HeinsLaw, PushSettings, StraightLaw
from wholebody.domain.laws.steered_push import SteeredLaw
from wholebody.domain.paths.polyline import Polyline


def law_for(*points, law=SteeredLaw, **settings):
    return law(PushSettings(**settings), Polyline([0, *points]), 1)


def arrived(goal, path, forces):
    return abs(path[-1] - goal) < 0.05 and forces[-1] > 2


def arrivals(law, seeds):
    count = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        goal = complex(3, random.uniform(-1, 1))
        count += arrived(goal, *push(law_for(goal, law=law), Slider.random(random), seed=seed))
    return count


def test_steering_beats_the_paper_which_beats_pushing_blind():
    steer, heins, straight = (arrivals(law, range(15)) for law in (SteeredLaw, HeinsLaw, StraightLaw))
    assert steer == 15 and steer > heins > straight


def test_heins_law_is_the_papers_slerp():
    force, aim, alpha = cmath.rect(1, 0.3), cmath.rect(1, -0.2), -0.5
    law = law_for(3 * aim, law=HeinsLaw, smoothing_time=1e-6)
    expected = (math.sin((1 - alpha) * 0.5) * force + math.sin(alpha * 0.5) * aim) / math.sin(0.5)
    assert law.velocity(0, 20 * force, DT) == pytest.approx(0.2 * expected)
    assert law.velocity(0, 20 * aim, DT) == pytest.approx(0.2 * aim)


@pytest.mark.parametrize("knock", [-0.45, -0.15, 0.25, 0.45])
def test_a_knocked_barrel_is_found_again(knock):
    law, barrel = law_for(3), Slider()
    path, forces = push(law, barrel, events=[(6, lambda: barrel.knock(knock))])
    assert not forces[round(6.3 / DT)] and arrived(3, path, forces)


def test_an_object_that_is_gone_is_given_up_near_where_it_was_lost():
    law, barrel = law_for(3), Slider()
    path, _ = push(law, barrel, events=[(5, lambda: barrel.knock(3))])
    assert law.lost and np.abs(path[round(5 / DT) :] - path[round(5 / DT)]).max() < 0.8


@pytest.mark.parametrize("box", [False, True])
def test_a_corner_is_followed(box):
    path, forces = push(law_for(2, 2 + 2.5j), Slider(box=box))
    off_route = np.minimum(np.abs(path.imag), np.abs(path.real - 2))
    assert arrived(2 + 2.5j, path, forces) and off_route.max() < 0.4


def test_the_tool_slows_near_the_goal():
    path, _ = push(law_for(3), Slider())
    speeds = np.abs(np.diff(path)) / DT
    assert speeds.max() == pytest.approx(0.2, rel=0.01) and speeds[np.abs(path[1:] - 3) < 0.05].max() < 0.07
