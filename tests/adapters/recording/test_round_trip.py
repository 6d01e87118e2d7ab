"""What is recorded comes back exactly, and the MCAP library agrees that the file is sound."""

import csv
import io
import json
import struct

import attrs
import numpy as np
import pytest
from mcap.reader import make_reader
from scipy.spatial.transform import Rotation

from tests.support.made_up import HEADER, SUMMARY, record, tick_at
from wholebody.adapters.recording.export import write_csv
from wholebody.adapters.recording.reader import read_observations, read_run
from wholebody.application.tick import Fault
from wholebody.domain.core.geometry import pose_of
from wholebody.domain.sensing.samples import (
    ArmSample,
    BaseSample,
    Command,
    CommandMode,
    OperatorSample,
    PoseSample,
    ScanSample,
    WrenchSample,
)

ALWAYS = (
    "t base_x base_y base_yaw q_shoulder q_elbow u_vx u_vy u_wz u_shoulder u_elbow "
    "tool_x tool_y tool_z tool_qx tool_qy tool_qz tool_qw"
)
JSON_TYPES = {
    "object": dict,
    "array": list,
    "number": float | int | None,
    "integer": int,
    "string": str,
    "boolean": bool,
}


def hostile_ticks(count):
    """Every port, with random bit patterns, and samples that repeat or drop out."""
    rng = np.random.default_rng(1)

    def noise(size):
        values = np.frombuffer(rng.bytes(16 * size), float).copy()[::2]
        special = rng.random(size) < 0.1
        values[special] = rng.choice([np.nan, -np.nan, np.inf, -np.inf, -0.0, 5e-324], special.sum())
        return values

    def scan():
        return ScanSample(time=noise(1)[0], first_angle=-2.3, angle_step=noise(1)[0], ranges=noise(90))

    makers = {
        "base": lambda: BaseSample(time=noise(1)[0], pose=noise(3), twist=noise(3)),
        "arm": lambda: ArmSample(
            time=1.0,
            positions=noise(2),
            velocities=noise(2),
            torques=noise(2) if rng.random() < 0.5 else None,
        ),
        "wrench": lambda: WrenchSample(time=2.0, wrench=noise(6), weight_removed=True),
        "mocap": lambda: PoseSample(time=3.0, pose=noise(3)),
        "operator": lambda: OperatorSample(time=4.0, deadman=True, base=noise(3), tool=noise(3), finish=True),
        "front": scan,
        "rear": scan,
    }
    newest = dict.fromkeys(makers)
    for index in range(count):
        newest |= {port: make() for port, make in makers.items() if rng.random() < 0.4}
        ports = {port: sample if rng.random() < 0.9 else None for port, sample in newest.items()}
        ports["scans"] = ports.pop("front"), ports.pop("rear")
        ports["faults"] = (Fault("arm", 'null "reply" – é'),) if index % 7 == 0 else ()
        command = Command(CommandMode.TORQUE, noise(2), noise(2))
        decision = {"command": command, "wrench": np.ones(6), "obstacles": rng.random((5, 2))}
        yield tick_at(index, observation=ports, decision=decision | {"signals": {"gap": np.inf}})


def bits(value):
    if attrs.has(type(value)):
        return type(value), bits(attrs.astuple(value, recurse=False))
    if isinstance(value, tuple):
        return tuple(map(bits, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.tobytes()
    return struct.pack("d", value) if isinstance(value, float) else value


def repeats(observations):
    """For each sample, the first place where that very object occurs."""
    samples = [s for o in observations for s in (o.base, o.arm, o.wrench, o.mocap, o.operator, *o.scans)]
    first = {}
    return [first.setdefault(id(sample), place) for place, sample in enumerate(samples)]


def conforms(value, schema):
    assert isinstance(value, JSON_TYPES[schema["type"]])
    if isinstance(value, list):
        for item in value:
            conforms(item, schema["items"])
    if isinstance(value, dict):
        for key, item in value.items():
            conforms(item, schema["properties"].get(key) or schema["additionalProperties"])


def exported(folder):
    stream = io.StringIO(newline="")
    write_csv(read_run(folder), stream)
    stream.seek(0)
    return list(csv.reader(stream))


def test_observations_and_commands_come_back_bit_for_bit(tmp_path):
    ticks = list(hostile_ticks(300))
    replayed = list(read_observations(record(tmp_path, ticks)))
    assert [bits(pair) for pair in replayed] == [bits((t.observation, t.decision.command)) for t in ticks]
    assert repeats([seen for seen, _ in replayed]) == repeats([tick.observation for tick in ticks])


def test_the_mcap_library_reads_strict_json_that_fits_the_schemas(tmp_path):
    ticks = list(hostile_ticks(200))
    with (record(tmp_path, ticks) / "run.mcap").open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        assert reader.get_summary().chunk_indexes
        found = {}
        for schema, channel, message in reader.iter_messages():
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            document = json.loads(message.data, parse_constant=pytest.fail)
            found.setdefault(channel.topic, []).append(document)
            if channel.topic in ("/tick", "/scan", "/obstacles"):
                conforms(document, json.loads(schema.data))
    scans = {id(scan) for tick in ticks for scan in tick.observation.scans if scan is not None}
    assert (len(found["/tick"]), len(found["/scan"]), len(found["/obstacles"])) == (200, len(scans), 16)
    assert found["/header"][0]["settings"] == HEADER["settings"]
    assert found["/summary"] == [{"format": 1, **SUMMARY}]


def test_the_header_keeps_none_apart_from_infinity(tmp_path):
    settings = {"a": {"unset": None, "far": np.inf, "list": [None, -np.inf, 1.0], "count": 3}}
    assert read_run(record(tmp_path, [], settings=settings)).header == HEADER | {
        "settings": settings,
        "format": 1,
    }


def test_columns_follow_the_documented_order_and_truth_wins(tmp_path):
    true = {"goal_y": 1, "goal_x": 2, "skid": 3, "object_y": 4, "object_x": 5, "tilt": 6, "clearance": 7}
    decision = {
        "wrench": np.arange(6.0),
        "command": Command(CommandMode.TORQUE, np.array([8.0, 9.0]), np.array([10.0, 11.0])),
        "signals": {"alpha": 0.5, "clearance": -1.0, "contact_force": 2.0},
        "active": ("elbow speed",),
        "phase": "settle",
    }
    ticks = [tick_at(0, decision={"reference": None}), tick_at(1, decision=decision, truth={"signals": true})]
    run = read_run(record(tmp_path, ticks))
    assert " ".join(run.columns) == (
        f"{ALWAYS} ref_x ref_y ref_z ref_qx ref_qy ref_qz ref_qw fx fy fz mx my mz clearance contact_force "
        "tilt object_x object_y goal_x goal_y tau_shoulder tau_elbow tau_wheel_left tau_wheel_right "
        "alpha skid"
    )
    for name, value in {"clearance": 7, "fz": 2, "tau_elbow": 11, "tau_wheel_left": 8, "alpha": 0.5}.items():
        np.testing.assert_array_equal(run.columns[name], [np.nan, value])
    assert run.columns["q_elbow"][1] == ticks[1].truth.q[4]
    assert run.columns["tool_z"][1] == ticks[1].truth.tool[2, 3]
    assert run.active["elbow speed"].tolist() == [False, True]
    assert run.phases.tolist() == ["track", "settle"]


def test_without_truth_the_state_is_the_controllers_and_torques_are_the_arms(tmp_path):
    arm = ArmSample(time=0.0, positions=np.zeros(2), velocities=np.zeros(2), torques=np.array([3.0, 4.0]))
    ticks = [
        tick_at(index, observation={"arm": sample}, decision={"reference": None}, truth=False)
        for index, sample in enumerate([arm, None, arm])
    ]
    columns = read_run(record(tmp_path, ticks)).columns
    assert " ".join(columns) == f"{ALWAYS} tau_shoulder tau_elbow"
    assert columns["base_x"].tolist() == [tick.decision.q[0] for tick in ticks]
    np.testing.assert_array_equal(columns["tau_elbow"], [4, np.nan, 4])


def test_quaternions_agree_with_scipy_and_never_jump_sign(tmp_path):
    rotations = Rotation.random(200, random_state=2)
    ticks = [tick_at(k, truth={"tool": pose_of([0, 0, 0], r)}) for k, r in enumerate(rotations.as_matrix())]
    columns = read_run(record(tmp_path, ticks)).columns
    quaternions = np.column_stack([columns[f"tool_q{axis}"] for axis in "xyzw"])
    np.testing.assert_allclose(np.abs((quaternions * rotations.as_quat()).sum(axis=1)), 1, atol=1e-14)
    assert ((quaternions[1:] * quaternions[:-1]).sum(axis=1) >= 0).all()


def test_obstacles_are_merged_and_a_sketch_keeps_both_ends(tmp_path):
    points = np.array([[1.0, 2.0], [1.001, 2.0], [np.nan, 0.0], [-3.0, 0.5]])
    folder = record(tmp_path, (tick_at(k, decision={"obstacles": points.copy()}) for k in range(50)))
    sketch = read_run(folder, every=20)
    np.testing.assert_allclose(sketch.obstacles, [[-3.0, 0.5], [1.0, 2.0]])
    np.testing.assert_array_equal(sketch.columns["t"], read_run(folder).columns["t"][[0, 20, 40, 49]])


def test_the_export_reads_back_exactly_and_fills_gaps(tmp_path):
    ticks = [tick_at(k, truth={"signals": {"clearance": k / 10} if k % 2 else {}}) for k in range(20)]
    head, *rows = exported(record(tmp_path, ticks))
    columns = read_run(tmp_path).columns
    assert head == list(columns)
    assert [row[-1] for row in rows[:5]] == ["0.1", "0.1", "0.1", "0.3", "0.3"]
    np.testing.assert_array_equal(
        np.array(rows, dtype=float)[1::2], np.column_stack(list(columns.values()))[1::2]
    )


def test_names_stay_text_in_the_export(tmp_path):
    joints = ['a,"nan"\n;=1', "vx"]
    head, row = exported(record(tmp_path, [tick_at(0, decision={"signals": {"=1+1": 2.0}})], joints=joints))
    assert len(set(head)) == len(head) == len(row)
    assert {f"q_{joints[0]}", "u_vx", "u_vx_joint", "'=1+1"} <= set(head)


def test_a_run_without_ticks_exports_its_header(tmp_path):
    assert exported(record(tmp_path, [])) == [ALWAYS.split()]
