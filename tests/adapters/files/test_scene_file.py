"""Scene files and ROS maps: what they mean, and how bad ones are refused."""

import math
import pickle

import numpy as np
import orjson
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

import wholebody
from wholebody.adapters.files import map_file, scene_file
from wholebody.adapters.recording.stored_scene import scene_of, stored
from wholebody.domain.world.columns import AXES, CENTRE, HALF, VELOCITY
from wholebody.domain.world.distances import point_gap
from wholebody.domain.world.walls import rectangles_of

SOLIDS = """
[[box]]
name = "table"
size = [0.8, 1.2, 0.04]
position = [2, 0, 0.74]
rpy = [0.1, 0.2, 0.3]
[[cylinder]]
radius = 0.25
length = 1.8
position = [1, 3, 0.9]
hidden = true
velocity = [0, -0.8, 0]
[[sphere]]
radius = 0.1
position = [2, 0, 0.86]
"""
BOX = "[[box]]\nsize = [1, 1, 1]\nposition = [3, 0, 0.5]\n"
MAP = "image: map.{}\nresolution: 5e-1\norigin: [1, 2, {}]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
PIXELS = np.array([[0, 254, 205], [254, 80, 100]], dtype=np.uint8)


def load(folder, text, encoding="utf-8"):
    (folder / "scene.toml").write_text(text, encoding=encoding)
    return wholebody.load_scene(folder / "scene.toml")


def mapped(folder, keys="", *, pixels=PIXELS, suffix="pgm", yaw=0.0, more=""):
    Image.fromarray(pixels).save(folder / f"map.{suffix}")
    (folder / "map.yaml").write_text(MAP.format(suffix, yaw) + keys)
    return load(folder, f'map = "map.yaml"\n{more}')


def walled(scene, yaw=0.0):
    """Whether the middle of each pixel is in a wall, by map_server's convention."""
    table, cos, sin = scene.table(), math.cos(yaw), math.sin(yaw)

    def inside(x, y):
        at = 1 + cos * x - sin * y, 2 + sin * x + cos * y, 1.0
        return int(any(point_gap(table, row, *at)[0] < 0 for row in range(len(table))))

    return [[inside((column + 0.5) / 2, (1.5 - row) / 2) for column in range(3)] for row in range(2)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_its_solids(tmp_path, encoding):
    scene = load(tmp_path, SOLIDS, encoding)
    table = scene.table()
    assert [scene.name(row) for row in range(3)] == ["table", "cylinder 1", "sphere 1"]
    assert table[:, HALF : HALF + 3].tolist() == [[0.4, 0.6, 0.02], [0.25, 0.25, 0.9], [0.1, 0.1, 0.1]]
    assert table[1, CENTRE : CENTRE + 3].tolist() == [1, 3, 0.9] and table[1, VELOCITY + 1] == -0.8
    turn = Rotation.from_euler("xyz", [0.1, 0.2, 0.3]).as_matrix()
    assert table[0, AXES : AXES + 9] == pytest.approx(turn.ravel())
    assert [scene.told().name(row) for row in range(len(scene.told().table()))] == ["table", "sphere 1"]


def test_a_scene_survives_a_header_and_a_pickle(tmp_path):
    scene = mapped(tmp_path, more=SOLIDS)
    assert scene_of(orjson.loads(orjson.dumps({"scene": stored(scene)}))) == scene
    assert pickle.loads(pickle.dumps(scene)) == scene
    assert scene_of({}) is None


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [[1, 0, 0], [0, 1, 0]]),
        ({"suffix": "png", "yaw": 0.7}, [[1, 0, 0], [0, 1, 0]]),
        ({"suffix": "png", "pixels": PIXELS.astype(np.uint16) * 257}, [[1, 0, 0], [0, 1, 0]]),
        ({"suffix": "png", "pixels": np.dstack([PIXELS] * 3)}, [[1, 0, 0], [0, 1, 0]]),
        (
            {"suffix": "png", "pixels": np.dstack([PIXELS, (PIXELS > 0) * np.uint8(255)])},
            [[0, 0, 0], [0, 1, 0]],
        ),
        ({"keys": "negate: 1"}, [[0, 1, 1], [1, 0, 0]]),
        ({"keys": "negate: true\nmode: Scale"}, [[0, 1, 1], [1, 0, 0]]),
        ({"keys": "mode: raw\nsaved_by: someone"}, [[0, 0, 0], [0, 1, 1]]),
        ({"more": 'map_unknown = "wall"'}, [[1, 0, 1], [0, 1, 1]]),
    ],
)
def test_a_map_is_read_as_map_server_reads_it(tmp_path, options, expected):
    assert walled(mapped(tmp_path, **options), options.get("yaw", 0.0)) == expected


def test_a_wall_is_named_by_its_place_and_a_map_alone_is_a_scene(tmp_path):
    scene = mapped(tmp_path)
    assert {scene.name(0), scene.name(1)} == {
        "the map's wall at (1.25, 2.75)",
        "the map's wall at (1.75, 2.25)",
    }
    assert wholebody.load_scene(tmp_path / "map.yaml") == scene


def test_rectangles_cover_each_occupied_cell_once():
    random = np.random.default_rng(0)
    for share in (0.0, 0.1, 0.5, 0.9, 1.0):
        occupied, covered = random.random((23, 31)) < share, np.zeros((23, 31), dtype=int)
        for x, y, columns, rows in rectangles_of(occupied):
            covered[y : y + rows, x : x + columns] += 1
        assert (covered == occupied).all()
    assert len(rectangles_of(np.pad(np.zeros((50, 70), dtype=bool), 2, constant_values=True))) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[[box]]\nsize = [800, 1200, 40]\nposition = [2000, 0, 740]",
            "box 1: size: 1200 looks like millimetres",
        ),
        (
            "[[box]]\nsize = [0.8, 1.2, 0.04]\nposition = [2000, 0, 740]",
            "position: 740 looks like millimetres",
        ),
        (
            '[[sphere]]\nname = "ball"\nradius = 40\nposition = [2, 0, 1]',
            r"\(ball\): radius: 40 looks like milli",
        ),
        ("[[cylinder]]\nradius = 0.2\nlength = 1800\nposition = [2, 0, 1]", "length: 1800 looks like milli"),
        (BOX + "velocity = [0, 800, 0]", "velocity: 800 looks like millimetres"),
        (BOX + "rpy = [0, 0, 90]", "rpy: 90 looks like degrees"),
        (BOX + "rpy = [0, 0, 1]\nquaternion = [0, 0, 0, 1]", "Keep one"),
        (BOX + "quaternion = [0, 0, 0, 0]", "quaternion must have length 1"),
        (BOX + "hiden = true", "Did you mean 'hidden'"),
        (BOX + 'map = "a.yaml"', "map belongs at the top"),
        (BOX.replace("[1, 1, 1]", "[1, 0, 1]"), "size must be at least"),
        (BOX.replace("[1, 1, 1]", "[1, inf, 1]"), "size must be a finite number"),
        (BOX.replace("0.5", "0.9") + "mass = 5", "stands upright on the floor"),
        (BOX.replace("box", "boxes"), "Did you mean 'box'"),
        ("[[box]]\nsize = [1, 1, 1]", "position is missing"),
        ('map = "none.yaml"', "none.yaml: there is no such file"),
        ('map = "map.pgm"', "Name the map's YAML file"),
        ("format = 2", "Upgrade wholebody"),
    ],
)
def test_a_bad_scene_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(wholebody.InputError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("resolution: 50", "looks like centimetres or millimetres"),
        ("origin: [0, 0, 90]", "looks like degrees"),
        ("origin: [0, 0]", "origin must be a list of 3 numbers"),
        ("occupied_thresh: 65", "occupied_thresh must be at most 1"),
        ("image: other.pgm", "map.yaml: image: .*other.pgm: there is no such file"),
        ("image: map.yaml", "damaged, or not an image"),
        ("mode: [", "not valid YAML"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, keys, message):
    with pytest.raises(wholebody.InputError, match=message):
        mapped(tmp_path, keys)


def test_what_is_too_large_is_refused(tmp_path, monkeypatch):
    mapped(tmp_path)
    (tmp_path / "map.pgm").write_bytes(b"P5 6000 6000 255\n")
    with pytest.raises(wholebody.InputError, match="more than 25,000,000 cells"):
        wholebody.load_scene(tmp_path / "scene.toml")
    monkeypatch.setattr(map_file, "MAX_WALLS", 1)
    with pytest.raises(wholebody.InputError, match="more than 1 walls"):
        mapped(tmp_path)
    monkeypatch.setattr(scene_file, "MAX_SOLIDS", 2)
    with pytest.raises(wholebody.InputError, match="it has 3 solids, and the limit is 2"):
        load(tmp_path, SOLIDS)
