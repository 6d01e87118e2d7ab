"""The reference that `servo` makes of its targets."""

import numpy as np
import pytest

from wholebody import load_robot
from wholebody.domain.core.pose_error import displaced
from wholebody.domain.laws.reference_filter import ReferenceFilter

DT = 0.008


@pytest.mark.parametrize("periods", [1, 2.5, 4])
def test_a_loop_that_runs_late_does_not_overshoot_a_goal(periods):
    reference = ReferenceFilter(load_robot("ridgeback-ur10"), DT, speeds=(0.5, 1.0), moving="base")
    goal, elapsed, path = np.eye(4), periods * DT, []
    goal[0, 3] = 0.3
    for _ in range(round(4 / elapsed)):
        reference.advance(elapsed, displaced(reference.pose, reference.twist, elapsed), np.eye(6))
        reference.approach(goal, np.zeros(6), DT, np.eye(6))
        path.append(reference.pose[0, 3])
    assert max(path) < 0.302
    assert path[-1] == pytest.approx(0.3, abs=0.001)
