import io

import numpy as np
import pytest
from attrs import evolve
from scipy.spatial.transform import Rotation

from tests.support.running import SHORT, metrics_of, run, setup_for
from wholebody import InputError, load_robot
from wholebody.adapters.recording.export import write_csv
from wholebody.adapters.report.timelines import error_panels
from wholebody.adapters.simulation.virtual.drives import VirtualArm


def exported(result):
    write_csv(result.run, text := io.StringIO())
    return text.getvalue()


def test_the_same_seed_gives_the_same_export_and_another_does_not(tmp_path):
    first, again, other = (
        exported(run("track", tmp_path, scenario="slalom", seed=seed, set=SHORT)) for seed in (3, 3, 4)
    )
    assert first == again != other


def test_an_arm_that_wraps_its_continuous_joints_gets_the_same_commands(tmp_path, monkeypatch):
    robot, measure = load_robot("mecanum-gen3"), VirtualArm._measure
    # Each range ends just above where its joint starts.
    lowest = robot.home[3:] + 0.001 - 2 * np.pi
    wraps = []

    def wrapping(arm, time):
        sample = measure(arm, time)
        wrapped = np.where(
            np.isinf(robot.upper), lowest + (sample.positions - lowest) % (2 * np.pi), sample.positions
        )
        wraps.append(np.abs(wrapped - sample.positions).max() > 6)
        return evolve(sample, positions=wrapped)

    plain = run("track", tmp_path, robot="mecanum-gen3", on="ideal", set=SHORT)
    monkeypatch.setattr(VirtualArm, "_measure", wrapping)
    wrapped = run("track", tmp_path, robot="mecanum-gen3", on="ideal", set=SHORT)
    assert any(wraps) and not wraps[0] and metrics_of(wrapped)
    for name in (name for name in plain.run.columns if name.startswith("u_")):
        assert wrapped.run.columns[name] == pytest.approx(plain.run.columns[name], abs=1e-6)


def test_a_dear_joint_is_spared_from_making_up_for_the_base_too(tmp_path):
    joint, travels, errors = load_robot("mecanum-gen3").joint_names[0], [], []
    for cost in (1, 100):
        settings = [*SHORT, "points=[[0,0,0],[0,0.4,0]]", f"qp.joint_effort={{{joint}={cost}}}"]
        result = run("track", tmp_path, robot="mecanum-gen3", on="sim", set=settings)
        travels.append(np.abs(result.run.columns[f"u_{joint}"]).sum())
        errors.append(metrics_of(result)["position_rms_m"])
    assert travels[1] < 0.25 * travels[0] and errors[1] < 1.1 * errors[0]


def test_a_curve_that_dips_below_the_floor_between_its_waypoints_is_refused(tmp_path):
    heights = [0.1 * (k - 3.5) ** 2 - 0.02 for k in range(8)]
    assert min(heights) > 0
    (tmp_path / "path.csv").write_text(
        "t,x,y,z\n" + "".join(f"{4 * k},{1 + k / 10},0,{z}\n" for k, z in enumerate(heights))
    )
    with pytest.raises(InputError, match=r"row 6: the path goes 0\.0[12]. m below the floor"):
        setup_for("track", set=[f"path={tmp_path / 'path.csv'}"])


def test_a_path_that_starts_elsewhere_is_approached_smoothly(tmp_path):
    path = tmp_path / "path.csv"
    path.write_text("t,x,y,z,qx,qy,qz,qw\n0,2,0.3,0.9,0,0.8,0,0.6\n2,2.2,0.3,0.9,0,0.8,0,0.6\n")
    result = run("track", tmp_path, on="ideal", set=[f"path={path}"])
    assert result.summary["outcome"] == "completed"
    tool = np.column_stack([result.run.columns[f"tool_{axis}"] for axis in ("x", "y", "z", "qy")])
    assert tool[-1] == pytest.approx([2.2, 0.3, 0.9, 0.8], abs=1e-4)
    assert np.abs(np.diff(tool[result.run.phases != "stopping", :3], 2, axis=0)).max() / 0.008**2 < 0.5


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        (["points=[[0,0,0],[0,0,2]]", "position_only=true"], "reach"),
        (["points=[[0,0,0],[0,0,-0.69]]", "position_only=true", "self_collision.margin=0.1"], "the floor"),
        (["points=[[0,0,0],[9,0,0]]"], "base acceleration"),
        (["points=[[0,0,0],[9,0,0]]", "leg_time=9"], "speed"),
    ],
)
def test_an_impossible_path_is_missed_and_names_the_limit(settings, limit, tmp_path):
    summary = run("track", tmp_path, on="ideal", set=[*SHORT, "leg_time=5", *settings]).summary
    assert summary["outcome"] == "missed"
    assert limit in summary["reason"]


def test_a_speed_scale_slows_the_whole_mission(tmp_path):
    metrics = run("track", tmp_path, on="ideal", set=[*SHORT, "speed_scale=0.5"]).summary["metrics"]
    assert metrics["duration_s"] == pytest.approx(4, abs=0.1)
    assert metrics["position_max_m"] < 5e-4


def test_without_motion_capture_slip_goes_unseen(tmp_path):
    seen, unseen = (
        run(
            "track",
            tmp_path,
            seed=1,
            set=[*SHORT, "points=[[0,0,0],[1,0,0]]", "leg_time=5", f"mocap={mocap}"],
        ).run.columns
        for mocap in ("true", "false")
    )
    assert (
        abs(seen["ref_x"][-1] - seen["tool_x"][-1])
        < 0.001
        < 0.003
        < unseen["ref_x"][-1] - unseen["tool_x"][-1]
        < 0.03
    )


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"set": ["qp.gian=1"]}, r"qp\.gian.*gain"),
        ({"set": ["posture_gian=1"]}, r"qp\.posture_gain"),
        ({"set": ["qp.gain=-1"]}, "at least 0"),
        ({"set": ["gain"]}, "KEY=VALUE"),
        ({"set": ["margin=0.2"]}, r"obstacles\.margin or self_collision\.margin"),
        ({"set": ["path=figure9"]}, "figure8"),
        ({"scenario": "slalon"}, "'slalom'"),
        ({"scenario": "barrel"}, "wholebody push"),
        ({"resolver": "qpweighted"}, "'qp-weighted'"),
        ({"on": "simm"}, "'sim'"),
        ({"emulate": True}, "RIG.toml"),
    ],
)
def test_bad_requests_are_refused_with_the_remedy(request_, message):
    with pytest.raises(InputError, match=message):
        setup_for("track", **request_)


@pytest.mark.parametrize("kind", ["legs", "file"])
def test_offsets_that_go_below_the_floor_are_refused_before_arming(kind, tmp_path):
    (tmp_path / "path.csv").write_text("t,x,y,z\n0,0,0,0\n9,0,0,-1\n")
    path = "legs" if kind == "legs" else tmp_path / "path.csv"
    with pytest.raises(InputError, match=r"goes 0\.3\d\d m below the floor"):
        run("track", tmp_path, on="ideal", set=[*SHORT, "points=[[0,0,0],[0,0,-1]]", f"path={path}"])


def test_a_free_rotation_counts_in_neither_the_outcome_nor_the_metrics(tmp_path):
    # The file starts spun about the tool's z, and spins further as it tilts.
    start = load_robot("ridgeback-ur10").tool_pose(load_robot("ridgeback-ur10").home)
    first = Rotation.from_matrix(start[:3, :3]) * Rotation.from_rotvec([0, 0, 1.0])
    last = first * Rotation.from_rotvec([0.2, 0, 0]) * Rotation.from_rotvec([0, 0, 1.5])
    rows = [[0, 0, 0, 0, *first.as_quat()], [2, 0.2, 0.1, 0, *last.as_quat()]]
    np.savetxt(tmp_path / "path.csv", rows, delimiter=",", header="t,x,y,z,qx,qy,qz,qw")
    settings = [f"path={tmp_path / 'path.csv'}", "relative=true"]
    result = run("track", tmp_path, set=[*settings, "free_axis=z"])
    assert 0 < metrics_of(result)["orientation_max_rad"] < 0.01
    assert "approach" not in result.run.phases
    end = Rotation.from_quat([result.run.columns[f"tool_q{axis}"][-1] for axis in "xyzw"])
    assert end.apply([0, 0, 1]) == pytest.approx(last.apply([0, 0, 1]), abs=0.003)
    assert (end * last.inv()).magnitude() > 2
    unturned = run("track", tmp_path, on="ideal", set=[*settings, "position_only=true"])
    assert metrics_of(unturned)["orientation_max_rad"] == 0
    assert [len(list(error_panels(each.run))) for each in (result, unturned)] == [1, 1]
