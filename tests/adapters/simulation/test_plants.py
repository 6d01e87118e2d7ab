import numpy as np
import pytest

from tests.support.brushing import STROKE, Seen
from tests.support.running import SHORT, run, setup_for
from tests.support.vendor_robots import vendor_robot
from wholebody import load_robot


def test_the_simulated_base_has_the_stated_delay_and_lag():
    from wholebody.entrypoints.wiring.virtual import virtual_rig

    rig = virtual_rig(setup_for("track"))
    rig.base.connect()
    rig.base.arm(next(iter(rig.base.modes)))
    rig.base.command(np.array([0.1, 0, 0]))
    for time, share in ((0.016, 0), (0.066, 1 - np.exp(-1)), (1, 1)):
        rig.clock.wait_until(time)
        assert rig.base.read().twist[0] == pytest.approx(0.1 * share, abs=1e-6)
    assert 0.97 <= rig.witness.truth().q[0] / rig.base.read().pose[0] < 1


def test_a_urdf_with_missing_and_impossible_inertias_simulates(tmp_path):
    impossible = '<inertial><mass value="2"/><inertia ixx="9" iyy="-1" izz="0.001" ixy="5" ixz="0" iyz="0"/></inertial>'
    parts = ['<link name="l0"/>']
    for k, axis in enumerate(["0 0 1", "0 1 0", "0 1 0"], start=1):
        parts.append(
            f'<link name="l{k}">{impossible if k == 2 else ""}</link><joint name="j{k}" type="revolute">'
            f'<parent link="l{k - 1}"/><child link="l{k}"/><origin xyz="0 0 0.4"/><axis xyz="{axis}"/>'
            '<limit lower="-2.5" upper="2.5" velocity="2" effort="100"/></joint>'
        )
    parts.append(
        '<link name="tip"/><joint name="t" type="fixed"><parent link="l3"/><child link="tip"/>'
        '<origin xyz="0 0 0.4"/></joint>'
    )
    (tmp_path / "arm.urdf").write_text(f'<robot name="odd">{"".join(parts)}</robot>')
    robot = tmp_path / "odd.toml"
    robot.write_text('[arm]\nurdf = "arm.urdf"\ntool = "tip"\n[base]\ntype = "planar"\n')
    assert load_robot(robot).joint_names == ("j1", "j2", "j3")
    assert (
        run("track", tmp_path, robot=robot, set=[*SHORT, "position_only=true"]).summary["metrics"][
            "position_rms_m"
        ]
        < 0.002
    )


@pytest.mark.parametrize(("scenario", "stiffness"), [("pipe", 20_000), ("table-wipe", 2000), ("dome", 5000)])
def test_the_simulated_pad_has_its_stiffness_and_friction(tmp_path, scenario, stiffness):
    settings = (
        *STROKE,
        "area=[0.05,0]",
        "anchor=[0,0]",
        f"sim.pad_stiffness={stiffness}",
        "sim.pad_friction=0.5",
    )
    seen = Seen(tmp_path, scenario, *settings, "contact.square=false")
    pressed = np.argmax(seen.phases == "raster")
    sunk = (seen.tool[pressed] - seen.tool[0]) @ seen.axis[0] - 0.004
    assert seen.force[pressed] / sunk == pytest.approx(stiffness, rel=0.15)
    sliding = (seen.phases == "raster") & (seen.speed() > 0.045)
    assert np.median(seen.columns["fy"][sliding] / seen.force[sliding]) == pytest.approx(0.5, abs=0.08)


def test_weak_sliding_joints_stay_in_range_in_physics(shared, tmp_path):
    path = vendor_robot("stretch3", shared, tmp_path)
    settings = ["path=legs", "relative=true", "points=[[0,0,0],[0,-0.6,0.7],[0,0.6,-0.6]]", "leg_time=2"]
    columns = run(
        "track", tmp_path, robot=path, set=[*settings, "position_only=true", "moving=arm", "grace_time=99"]
    ).run.columns
    extension = columns["q_joint_arm_l0"]
    assert 0 < extension.min() < 0.005 < 0.125 < extension.max() < 0.13
