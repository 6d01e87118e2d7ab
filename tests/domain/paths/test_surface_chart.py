import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wholebody.domain.core.geometry import pose_of
from wholebody.domain.paths.surface_chart import SurfaceChart


def test_the_chart_unrolls_a_whole_turn_of_a_helix_whatever_the_spin():
    radius, angles = 0.25, np.linspace(0, 2 * np.pi, 2000)
    poses = [
        pose_of(
            (-radius * np.cos(angle), -0.1 * angle, radius * np.sin(angle)),
            Rotation.from_euler("YZ", (np.pi / 2 + angle, 3 * angle)).as_matrix(),
        )
        for angle in angles
    ]
    chart = SurfaceChart(poses[0], 0.0)
    for pose in poses:
        chart.follow(pose)
    assert chart.position == pytest.approx([0.2 * np.pi, 2 * np.pi * radius], abs=1e-4)
