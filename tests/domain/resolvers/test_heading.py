import numpy as np
import pytest

from tests.support.running import metrics_of, run
from tests.support.vendor_robots import VENDOR_ROBOTS, vendor_robot


@pytest.mark.parametrize(
    ("name", "corners"),
    [("stretch3", [[-1.4, -1.4, 0]]), ("stretch3", [[1, 0, 0], [1, 1, 0]]), ("fr3", [[0, 2, 0]])],
    ids=["backwards", "corner", "sideways"],
)
def test_a_differential_base_turns_calmly_to_any_direction(name, corners, shared, tmp_path):
    robot, full_pose = vendor_robot(name, shared, tmp_path), VENDOR_ROBOTS[name][2]
    settings = [
        "path=legs",
        "relative=true",
        f"points={[[0, 0, 0], *corners]}",
        f"leg_time={14 / len(corners)}",
    ]
    result = run(
        "track", tmp_path, robot=robot, set=[*settings, f"position_only={str(not full_pose).lower()}"]
    )
    assert metrics_of(result)["position_rms_m"] < 0.001
    assert np.abs(result.run.columns["u_vx"]).max() < 0.6
