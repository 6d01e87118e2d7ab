"""A scene as a value."""

import pickle

import numpy as np

from wholebody import load_scene


def test_changing_a_table_changes_neither_the_scene_nor_its_copies():
    scene = load_scene("room")
    table, stored = scene.table(), pickle.dumps(scene)
    scene.table()[:] = 0.0
    assert np.array_equal(scene.table(), table) and table.any()
    assert pickle.loads(stored) == scene == load_scene("room")
    assert np.array_equal(pickle.loads(stored).table(), table)
