from collections import deque

import numpy as np
import pytest
from scipy import signal

from wholebody.domain.core.errors import InputError
from wholebody.domain.laws.admittance import Admittance, Contact


@pytest.mark.parametrize("dt", [0.001, 0.008, 0.05])
@pytest.mark.parametrize("mass", [0.0, 0.01, 20.0])
def test_steady_speed_is_force_over_damping(dt, mass):
    law = Admittance.physical(dt, mass=mass, damping=[120.0, 17.0])
    for _ in range(round(20 / dt)):
        velocity = law.step(np.array([30.0, -1.7]))
    assert velocity == pytest.approx([0.25, -0.1], rel=1e-6)


def test_step_response_is_that_of_the_continuous_system():
    dt, law = 0.001, Admittance.physical(0.001, mass=20.0, damping=120.0, stiffness=500.0)
    offsets = [0.0]
    for _ in range(2000):
        offsets.append(offsets[-1] + dt * law.step(10.0, offsets[-1])[0])
    _, expected = signal.step(([10.0], [20.0, 120.0, 500.0]), T=dt * np.arange(2001))
    assert offsets == pytest.approx(expected, abs=1e-4)


def swings_grow(law, contact, dt):
    """The loop in the time domain, written without the polynomial."""
    queue, blend = deque([0.0] * round(contact.delay / dt)), 1 - np.exp(-dt / contact.filter_time)
    x, v, acceleration, felt, sizes = 1e-3, 0.0, 0.0, 0.0, []
    for _ in range(1500):
        felt += blend * (-contact.stiffness * x - contact.inertia * acceleration - felt)
        queue.append(law.step(felt, x)[0])
        acceleration, v = (queue[0] - v) / dt, queue.popleft()
        x += dt * v
        sizes.append(abs(x))
        if abs(x) > 1e3:
            return True
    return max(sizes[-300:]) > max(sizes[:300])


def test_the_stability_check_agrees_with_the_loop_itself():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(60):
        dt = random.choice([0.004, 0.008, 0.02])
        mass, damping, stiffness = random.uniform([0, 10, 0], [20, 180, 500])
        law = Admittance.physical(dt, mass=mass, damping=damping, stiffness=stiffness)
        contact = Contact(
            stiffness=random.uniform(500, 6000), inertia=random.uniform(0, 5), filter_time=0.02, delay=dt
        )
        growth = law.growth(contact)[0]
        if abs(growth - 1) > 1e-3:
            verdicts.append(growth > 1)
            assert swings_grow(law, contact, dt) == verdicts[-1]
    assert 10 < sum(verdicts) < len(verdicts) - 10


def test_a_pose_gain_too_high_for_the_rate_is_refused():
    Admittance.first_order(0.008, force_gain=0, pose_gain=100).require_stable(Contact(stiffness=0), remedy="")
    with pytest.raises(InputError, match=r"125 Hz, even when untouched\. Lower it"):
        law = Admittance.first_order(0.008, force_gain=0, pose_gain=130)
        law.require_stable(Contact(stiffness=0), remedy="Lower it.")
