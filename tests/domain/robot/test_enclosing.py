import numpy as np
import pytest
import trimesh

from wholebody.domain.robot.enclosing import distances, enclose


def outside(capsules, points):
    return np.min([distances(points, np.array([c.start, c.end])) - c.radius for c in capsules], axis=0)


@pytest.mark.parametrize("seed", range(4))
def test_a_box_is_enclosed_and_the_excess_is_the_true_one(seed):
    random = np.random.default_rng(seed)
    sides, pose = (
        random.uniform(0.02, 0.4, 3),
        trimesh.transformations.random_rotation_matrix(random.random(3)),
    )
    capsules, excess = enclose(np.array(trimesh.creation.box(sides, pose).triangles))
    points = (
        np.clip(random.uniform(-0.7, 0.7, (5000, 3)), -0.5, 0.5) * sides
    )  # Inside, on faces and on edges.
    assert outside(capsules, points @ pose[:3, :3].T).max() <= 0 and len(capsules) <= 20
    ways = random.normal(size=(4000, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    skin = np.vstack([end + c.radius * ways for c in capsules for end in (c.start, c.end)]) @ pose[:3, :3]
    true = np.linalg.norm(np.maximum(np.abs(skin) - sides / 2, 0), axis=1).max()
    assert excess == pytest.approx(true, abs=0.003) and excess < 0.06


def test_a_ring_keeps_its_hole():
    ring = trimesh.creation.torus(0.2, 0.02)
    capsules, _ = enclose(np.array(ring.triangles))
    assert outside(capsules, trimesh.sample.sample_surface(ring, 2000, seed=0)[0]).max() <= 0
    assert outside(capsules, np.zeros((1, 3))) > 0.1


def test_a_flat_or_tiny_surface_is_enclosed_too():
    for size in (0.3, 1e-5):
        triangle = size * np.array([[[0, 0, 0], [1, 0, 0], [0, 1, 0]]], dtype=float)
        assert outside(enclose(triangle)[0], triangle[0]).max() <= 0
