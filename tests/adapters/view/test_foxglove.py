"""The export, read back with the published schemas' own classes, and placed by its own transforms."""

import json
import shutil
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, unknown_fields
from mcap.reader import make_reader
from scipy.spatial.transform import Rotation

from tests.support.running import run
from tests.support.scanning import gaps_to
from wholebody import Job
from wholebody.adapters.recording.reader import read_run
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.cli.commands.export_run import export_mcap

RELEASED = Path(__file__).parents[2] / "released" / "format-1"
SCENE = """
format = 1
[[box]]
name = "cupboard"
size = [0.6, 1.0, 1.2]
position = [3, -1, 0.6]
[[cylinder]]
radius = 0.25
length = 1.8
position = [-1, 2.5, 0.9]
hidden = true
velocity = [0.8, 0, 0]
"""


def exported(folder, tmp_path):
    """Each topic's times and messages."""
    export_mcap(folder, tmp_path / "view.mcap")
    topics, last = defaultdict(list), 0
    with (tmp_path / "view.mcap").open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        assert reader.get_summary().chunk_indexes
        assert next(reader.iter_metadata()).metadata["format"] == "1"
        for schema in reader.get_summary().schemas.values():
            if schema.encoding == "protobuf":
                pool = descriptor_pool.DescriptorPool()
                for file in descriptor_pb2.FileDescriptorSet.FromString(schema.data).file:
                    pool.Add(file)
                assert layout(pool.FindMessageTypeByName(schema.name)) == layout(published(schema).DESCRIPTOR)
        for schema, channel, message in reader.iter_messages(log_time_order=False):
            assert message.log_time >= last
            last = message.log_time
            if channel.message_encoding == "json":
                content = json.loads(message.data)
                assert content.keys() <= json.loads(schema.data)["properties"].keys()
            else:
                content = published(schema).FromString(message.data)
                assert not len(unknown_fields.UnknownFieldSet(content))
            topics[channel.topic].append((message.log_time / 1e9, content))
    return topics


def published(schema):
    name = schema.name.removeprefix("foxglove.")
    return getattr(import_module(f"foxglove_schemas_protobuf.{name}_pb2"), name)


def layout(message):
    return {(f.number, f.name, f.type): f.message_type and layout(f.message_type) for f in message.fields}


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def rotation(quaternion):
    return Rotation.from_quat([*xyz(quaternion), quaternion.w])


def in_world(points, frame, transforms):
    parents = {each.child_frame_id: each for each in transforms.transforms}
    while frame != "world":
        each = parents[frame]
        points, frame = rotation(each.rotation).apply(points) + xyz(each.translation), each.parent_frame_id
    return points


@pytest.mark.parametrize("name", sorted(folder.name for folder in RELEASED.iterdir()))
def test_a_released_run_has_its_robot_on_frames_that_lead_to_the_recorded_tool(name, tmp_path):
    topics, recorded = exported(RELEASED / name, tmp_path), read_run(RELEASED / name)
    columns, (time, last) = recorded.columns, topics["/tf"][-1]
    assert time == pytest.approx(columns["t"][-1])
    tool = [columns[f"tool_{axis}"][-1] for axis in "xyz"]
    assert in_world(np.zeros(3), "tool", last) == pytest.approx(tool, abs=1e-3)
    assert xyz(topics["/tool"][-1][1].pose.position) == pytest.approx(tool)
    bodies = topics["/robot"][0][1].entities
    assert len(bodies) == 1 + len(recorded.header["joints"]) and all(body.frame_locked for body in bodies)
    corners = [np.array([xyz(p) for p in body.triangles[0].points]) for body in bodies]
    placed = [in_world(own, body.frame_id, last) for own, body in zip(corners, bodies, strict=True)]
    assert placed[0][:, 2].min() == pytest.approx(0) and np.linalg.norm(placed[-1] - tool, axis=1).min() < 0.1
    assert [each["base_x"] for _, each in topics["/signals"]] == columns["base_x"].tolist()
    assert topics["/log"][-1][1].message.startswith(recorded.summary["outcome"])


def test_the_force_is_an_arrow_from_the_tool(tmp_path):
    topics, columns = exported(RELEASED / "brush", tmp_path), read_run(RELEASED / "brush").columns
    assert not topics["/force"][0][1].entities[0].arrows
    time, arrow = [(t, a) for t, each in topics["/force"] for a in each.entities[0].arrows][-1]
    tick = np.abs(columns["t"] - time).argmin()
    along = rotation(arrow.pose.orientation).apply([arrow.shaft_length + arrow.head_length, 0, 0])
    assert along * 100 == pytest.approx([columns[name][tick] for name in ("fx", "fy", "fz")])
    assert xyz(arrow.pose.position) == pytest.approx([columns[f"tool_{axis}"][tick] for axis in "xyz"])


def test_the_scans_of_upside_down_lasers_fall_on_the_scene_as_it_is_drawn(tmp_path):
    (tmp_path / "scene.toml").write_text(SCENE)
    path = ["path=wave", "relative=true", "duration=0.8", "settle_time=0.1", "wave.velocity=[0.3,0,0]"]
    result = run(
        "track", tmp_path, robot="kairos-ur5e", scene=tmp_path / "scene.toml", set=[*path, "start.yaw=0.4"]
    )
    topics = exported(result.folder, tmp_path)
    cupboard, person = topics["/scene"][0][1].entities
    cube, cylinder = cupboard.cubes[0], person.cylinders[0]
    assert xyz(cube.size) == pytest.approx([0.6, 1, 1.2]) and cube.color.a == 1 > cylinder.color.a
    for laser in ("/laser0", "/laser1"):
        time, scan = topics[laser][-1]
        _, frames = min(topics["/tf"], key=lambda each: abs(each[0] - time))
        angles, ranges = (
            np.linspace(scan.start_angle, scan.end_angle, len(scan.ranges)),
            np.array(scan.ranges),
        )
        rays = np.c_[np.cos(angles), np.sin(angles), 0 * angles][np.isfinite(ranges)]
        points = in_world(rays * ranges[np.isfinite(ranges), None], scan.frame_id, frames)[:, :2]
        centre = in_world(xyz(cylinder.pose.position), person.frame_id, frames)
        assert centre == pytest.approx([-1 + 0.8 * time, 2.5, 0.9], abs=0.01)
        box = [*xyz(cube.pose.position)[:2], *xyz(cube.size)[:2] / 2]
        assert (
            len(points) > 20 and np.abs(gaps_to(points, [*centre[:2], cylinder.size.x / 2], box)).max() < 0.07
        )
    lines = {each.id: each.lines[0].points for each in topics["/path"][0][1].entities if each.lines}
    assert xyz(lines["reference"][-1]) == pytest.approx(xyz(topics["/reference"][-1][1].pose.position))
    assert xyz(lines["tool"][0]) == pytest.approx(xyz(topics["/tool"][0][1].pose.position))


def test_a_job_is_one_file_with_each_step_and_its_planned_route(tmp_path):
    with Job(on="ideal", out=tmp_path / "job") as job:
        job.wait(0.2)
        goal = job.tool_pose[:3, 3] + (0.3, 0.1, 0)
        job.reach(goal)
        job.servo(twist=[0, 0.1, 0, 0, 0, 0])
        job.wait(0.2)
    topics = exported(tmp_path / "job", tmp_path)
    steps = [each.message for _, each in topics["/log"] if each.message.startswith("step")]
    assert steps == ["step 1: reach", "step 2: servo"]
    time, route = topics["/route"][0]
    assert time > 0.2 and xyz(route.entities[0].lines[0].points[-1]) == pytest.approx(goal, abs=1e-3)
    assert topics["/tf"][-1][0] == pytest.approx(read_run(tmp_path / "job").columns["t"][-1])


def test_a_run_that_was_cut_short_is_exported_and_says_so(tmp_path):
    folder = Path(shutil.copytree(RELEASED / "brush", tmp_path / "run"))
    data = (folder / "run.mcap").read_bytes()
    (folder / "run.mcap").write_bytes(data[: len(data) * 2 // 3])
    assert "cut short" in exported(folder, tmp_path)["/log"][-1][1].message


@pytest.mark.parametrize(
    ("name", "words"),
    [("run.mcap", "never overwritten"), (".", "is a folder"), ("no/x.mcap", "Cannot write")],
)
def test_a_bad_destination_is_refused_and_nothing_is_lost(name, words, tmp_path):
    folder = Path(shutil.copytree(RELEASED / "stopped", tmp_path / "run"))
    before = {file: file.read_bytes() for file in folder.iterdir()}
    with pytest.raises(InputError, match=words):
        export_mcap(folder, folder / name)
    assert {file: file.read_bytes() for file in folder.iterdir()} == before
