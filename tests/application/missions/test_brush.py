"""What `brush` does, in short simulated runs."""

from pathlib import Path

import numpy as np
import pytest

import wholebody
from tests.support.brushing import NEAR, STROKE, Seen, rms, script
from tests.support.running import setup_for
from wholebody import InputError
from wholebody.adapters.report import write_report
from wholebody.adapters.report.report import UNDRAWN
from wholebody.domain.core.geometry import pose_of, rotation_onto
from wholebody.domain.laws.surface import FREE_SPIN
from wholebody.entrypoints.wiring.assembly import Assembly

ATTENDED = ("surface.gap=0.004", "retreat_distance=0.02", "script.wait=0.6")


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """Up the pipe by hand, a raster, a pause, by hand again, and the rest of the raster."""
    steps = script(
        "duration=1.3",
        "duration=1.2, tool=[1,0,0], base=[0,-1,0]",
        "duration=1.5, press='switch_mode', base=[1,0,0]",
        "duration=0.8, deadman=false, base=[1,1,0], tool=[1,1,0]",
        "duration=0.7",
        "duration=0.8, press='switch_mode', tool=[-1,0,0]",
        "duration=4, press='switch_mode'",
    )
    return Seen(tmp_path_factory.mktemp("session"), "pipe", *ATTENDED, "area=[0.15,0]", steps)


def test_the_operator_switches_modes_and_the_pattern_resumes(session):
    assert session.outcome == "completed"
    assert [phase for phase in session.sequence() if phase not in ("transit", "zeroing", "stopping")] == [
        *("paused", "approach", "squaring", "teleoperated", "raster", "paused", "raster"),
        *("teleoperated", "raster", "teleoperated", "retreat"),
    ]
    _, angle, along = session.on_pipe(gap=0.004)
    raster = session.phases == "raster"
    assert along[raster].min() == pytest.approx(-0.15, abs=0.003)
    assert 0.25 * angle[raster] == pytest.approx(0.06, abs=0.004)


def test_no_switch_jolts_the_tool_or_the_force(session):
    moving = session.working & (np.convolve(session.phases == "paused", np.ones(60))[: len(session.t)] == 0)
    assert np.abs(session.force[moving] - 25).max() < 3
    accelerations = np.linalg.norm(np.diff(session.velocity(), axis=0, prepend=0), axis=1) / 0.008
    assert accelerations[moving].max() < 0.45


def test_releasing_the_deadman_stops_base_and_arm(session):
    paused = np.flatnonzero((session.phases == "paused") & (session.t > 1))
    assert session.u[paused[0] - 1, :3].any()
    assert not session.u[paused[20:]].any()
    assert session.force[paused].max() < 40


def test_it_retreats_at_the_end(session):
    assert session.force[-1] == 0
    start = np.argmax(session.phases == "retreat")
    assert (session.tool[start] - session.tool[-1]) @ session.axis[start] == pytest.approx(0.02, abs=0.003)


def test_the_summary_agrees_with_the_geometry(session):
    tilt = session.on_pipe(gap=0.004)[0]
    assert session.columns["tilt"] == pytest.approx(tilt, abs=1e-4)
    active = session.working & (session.phases != "paused")
    active &= session.t >= session.t[session.phases == "squaring"][0] + 2
    assert session.metrics["tilt_rms_rad"] == pytest.approx(rms(tilt[active]), rel=0.05)
    assert session.metrics["force_error_rms_n"] == pytest.approx(rms(session.force[active] - 25), rel=0.05)


def test_the_report_has_force_tilt_and_coverage(session):
    page = write_report(session.folder).read_text()
    assert UNDRAWN not in page
    for title in ("Pressing force", "Tilt", "Coverage", "Evenness"):
        assert f'aria-label="{title}"' in page


def test_it_squares_up_gently_from_a_tilted_start(tmp_path):
    settings = ("surface.gap=0.012", "surface.tilt=[0,0.1745]", "sim.pad_stiffness=20000", "area=[0.05,0]")
    seen = Seen(tmp_path, "pipe", *NEAR, *settings)
    assert seen.outcome == "completed"
    assert np.degrees(seen.columns["tilt"][[0, -1]]) == pytest.approx([10, 0], abs=1)
    assert seen.force.max() < 35


def test_it_gives_up_if_there_is_no_surface(tmp_path):
    seen = Seen(tmp_path, "pipe", *NEAR, "surface.gap=0.1", "approach_distance=0.01")
    assert (seen.outcome, seen.reason) == ("missed", "No surface was found within 10 mm.")
    assert np.max(seen.tool[:, 0] - seen.tool[0, 0]) < 0.011


@pytest.mark.parametrize(
    ("world", "cause"),
    [
        (("surface.size=[0.14,0.8]",), "surface was lost"),
        (("surface.slot=[0.05,0.4]", "contact.square=false"), "lost, and not found within 20 mm"),
        (("surface.slot=[0.08,0.08]", "surface.drop=-0.02"), "snagged"),
    ],
)
def test_an_edge_a_hole_and_a_ledge_end_in_a_stop_without_a_lunge(tmp_path, world, cause):
    seen = Seen(tmp_path, "table-wipe", *STROKE, "area=[0.4,0]", "retreat_distance=0.05", *world)
    assert seen.outcome == "missed"
    assert cause in seen.reason
    assert seen.speed().max() < 0.07
    assert seen.tool[0, 2] - seen.tool[:, 2].min() < 0.07
    assert seen.force.max() < 70
    assert seen.force[-1] == 0


def test_a_search_finds_a_surface_that_has_dropped(tmp_path):
    world = ("surface.slot=[0.02,0.1]", "surface.drop=0.015", "contact.square=false", "area=[0.14,0]")
    seen = Seen(tmp_path, "table-wipe", *STROKE, *world)
    assert seen.outcome == "completed"
    assert "search" in seen.sequence()
    assert seen.tool[seen.phases == "retreat"][0, 2] == pytest.approx(seen.tool[0, 2] - 0.024, abs=0.002)


def test_an_operator_cannot_drive_the_arm_out_of_reach(tmp_path):
    fast = ("operator.normal_speed=0.1", script("duration=1.5", "duration=6, base=[-1,0,0]"))
    seen = Seen(tmp_path, "pipe", *ATTENDED, *fast)
    assert seen.columns["base_x"].min() < -0.15
    assert abs(seen.columns["u_vx"][seen.working][-1]) < 0.01
    assert np.abs(seen.force[seen.working] - 25).max() < 3


@pytest.mark.slow
def test_a_tool_that_is_held_up_keeps_its_force_and_says_why(tmp_path):
    seen = Seen(tmp_path, "dome", "start.joints=[0,-1.25,1.8,-0.55,1.5708,0]")
    assert seen.outcome == "missed"
    assert "self-collision" in seen.reason
    assert np.abs(seen.force[seen.working] - 25).max() < 2


@pytest.mark.slow
@pytest.mark.parametrize(("x", "outcome"), [(-0.6, "completed"), (0.6, "completed"), (0.0, "missed")])
def test_the_automatic_base_steps_round_a_post_or_stops_at_it(tmp_path, x, outcome):
    seen = Seen(tmp_path, "pipe-auto", "area=[1.8,0]", f"posts.at=[[{x},-0.9]]")
    assert seen.outcome == outcome
    assert outcome == "completed" or "obstacle" in seen.reason
    assert seen.columns["clearance"].min() > 0.097
    assert np.abs(seen.force[seen.working] - 25).max() < 2


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"set": ["force=1"]}, "touch_force"),
        ({"set": ["force=200"]}, "wrench.max_force"),
        ({"set": ["contact.damping=50"]}, "unstable"),
        ({"set": ["area=[0,0]"]}, "area"),
        ({"set": ["attended=false"]}, "--base auto"),
        ({"set": ["surface.slot=[0,0.1]"]}, "slot needs a table"),
        ({"robot": "planar-3r"}, "five independent joints"),
    ],
)
def test_bad_input_is_refused_before_anything_moves(request_, words):
    with pytest.raises(InputError, match=words):
        Assembly(setup_for("brush", **request_))


@pytest.mark.slow
@pytest.mark.parametrize("turn", [0, 1.5708])
def test_a_differential_base_works_facing_the_pipe_or_alongside_it(tmp_path, turn):
    urdf = Path(wholebody.__file__).parent / "presets/robots/ur5e.urdf"
    robot = tmp_path / "cart.toml"
    robot.write_text(
        f'[arm]\nurdf = "{urdf}"\ntool = "tool0"\nmount = [0.1, 0, 0.5, 0, 0, {turn}]\n'
        'home = [0, -1.55, 1.75, -0.2, 1.5708, 0]\n[base]\ntype = "differential"\nwheel_radius = 0.1\ntrack = 0.5'
    )
    seen = Seen(tmp_path, "pipe-auto", "area=[1.2,0.07]", robot=robot)
    assert seen.outcome == "completed"
    assert rms(seen.force[seen.working] - 25) < 2


def test_the_spin_is_free_and_nothing_else():
    axis = np.array([0.6, 0.0, 0.8])
    axes = FREE_SPIN.axes(pose_of((0, 0, 0), rotation_onto(axis)))
    assert axes @ np.r_[0, 0, 0, axis] == pytest.approx(np.zeros(6))
    assert np.linalg.matrix_rank(axes) == 5
