import pytest

from benchmarks.soak import soak_one


@pytest.mark.parametrize("seed", range(20))
def test_a_random_mission_with_a_random_fault_breaks_no_rule(seed):
    assert soak_one(seed) in ("completed", "missed", "stopped")
