import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support.random_robots import random_pose
from wholebody.domain.core.geometry import quaternion_of, rotation_of
from wholebody.domain.core.pose_error import displaced, pose_error


def test_pose_error_and_quaternions_match_scipy():
    random = np.random.default_rng(0)
    for angle in [0, 1e-9, 0.5, 3.0, np.pi - 1e-9, np.pi] * 5:
        pose, axis = random_pose(random, spread=1), Rotation.random(rng=random).apply([1, 0, 0])
        target = pose.copy()
        target[:3, :3] = Rotation.from_rotvec(angle * axis).as_matrix() @ pose[:3, :3]
        turned = Rotation.from_rotvec(pose_error(target, pose)[3:]).as_matrix() @ pose[:3, :3]
        assert turned == pytest.approx(target[:3, :3], abs=1e-6)
        assert displaced(pose, np.r_[0, 0, 0, 2 * angle * axis], 0.5) == pytest.approx(target)
        assert np.linalg.norm(pose_error(target, pose)) == pytest.approx(angle, abs=1e-7)
        assert quaternion_of(pose) == pytest.approx(
            Rotation.from_matrix(pose[:3, :3]).as_quat(canonical=True)
        )
        assert rotation_of(quaternion_of(pose)) == pytest.approx(pose[:3, :3])
