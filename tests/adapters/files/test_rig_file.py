import json
from pathlib import Path

import pytest

from tests.support.rehearsing import RIGS
from tests.support.running import setup_for
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.cli.commands.check_rig import check_rig
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.hardware import open_rig
from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices

RIDGEBACK = (RIGS / "ridgeback-ur10.toml").read_text()
KAIROS = (RIGS / "kairos-ur5e.toml").read_text()


def ports_of(path, *settings):
    with open_rig(path, setup_for("track", on=str(path), set=settings), emulate=False) as rig:
        return [name for name, _ in rig.devices()]


def written(folder, text, encoding="utf-8"):
    (path := folder / "rig.toml").write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("robot", "sensors"),
    [
        ("ridgeback-ur10", ["wrench", "mocap", "laser0"]),
        ("kairos-ur5e", ["wrench", "operator"]),
        ("vogui-ur10e", ["wrench"]),
        ("mecanum-gen3", []),
        ("diffdrive-2r", []),
        ("tiago", ["wrench", "laser0"]),
        ("ridgeback-fr3", ["wrench"]),
    ],
)
def test_the_shipped_rigs_build_and_name_only_loopback(robot, sensors):
    rig = read_rig_choices(RIGS / f"{robot}.toml")
    assert Path(rig.robot).stem == robot
    assert ports_of(rig.path) == ["base", "arm", *sensors]
    for device in rig.devices.values():
        assert {getattr(device.settings, key, "127.0.0.1") for key in ("host", "listen")} == {"127.0.0.1"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_gives_the_same_rig(encoding, tmp_path):
    path = written(tmp_path, ("# Größe\n" + RIDGEBACK).replace("\n", "\r\n"), encoding)
    assert read_rig_choices(path).devices == read_rig_choices(RIGS / "ridgeback-ur10.toml").devices


def test_files_are_named_relative_to_the_rig(tmp_path):
    text = RIDGEBACK.replace('"ridgeback-ur10"', '"cart.toml"\ncalibration = "tool.toml"')
    rig = read_rig_choices(written(tmp_path, text))
    assert (rig.robot, rig.calibration) == (str(tmp_path / "cart.toml"), tmp_path / "tool.toml")


def test_the_command_line_overrides_the_rigs_settings(tmp_path):
    path = str(written(tmp_path, RIDGEBACK + "[settings.control]\nrate = 50\n"))
    assert setup_for("track", on=path).dt == 0.02
    assert setup_for("track", on=path, set=["control.rate=100"]).dt == 0.01


@pytest.mark.parametrize(
    ("text", "old", "new", "said"),
    [
        (RIDGEBACK, 'robot = "ridgeback-ur10"', "", "robot is missing"),
        (RIDGEBACK, "[mocap]", "[mocop]", "Did you mean 'mocap'"),
        (RIDGEBACK, '"rosbridge"', '"rosbrige"', "base.device: .*Did you mean 'rosbridge'"),
        (RIDGEBACK, 'device = "ur"', "", "arm.device must name"),
        (RIDGEBACK, "series =", "serie =", "arm.serie: .*Did you mean 'series'"),
        (RIDGEBACK, 'host = "127.0.0.1"  # the laser', "", "laser0.host is missing"),
        (RIDGEBACK, '"127.0.0.1"  # the arm', '"127.0.0.1:30004" #', "arm.host must be a bare name"),
        (RIDGEBACK, "rpy = [0, 0, 0]", "rpy = [0, 0, 90]", "mocap.rpy: .*degrees"),
        (
            RIDGEBACK,
            "[[laser]]",
            '[[laser]]\ndevice = "hokuyo"\nhost = "127.0.0.1"\n[[laser]]',
            "has 1 laser",
        ),
        (RIDGEBACK, "format = 1", "format = 2", "Upgrade"),
        (RIDGEBACK, "format = 1", "operator = 3", "operator must be a table"),
        (RIDGEBACK, "[[laser]]", "[settings.controll]\n[[laser]]", "Did you mean 'control'"),
        (RIDGEBACK, '"ridgeback-ur10"', '"mecanum-gen3"', "arm: a UR arm has 6"),
        (KAIROS, '"e"', '"cb3"', "wrench: a CB3 only estimates"),
        (KAIROS, 'device = "arm"', 'device = "arm"\ntimeout = 1', "wrench.timeout: unknown key"),
        ('robot = "kairos-ur5e"', "", "", r"\[base\] is missing"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_mistake_is_refused_with_its_file_and_key(text, old, new, said, tmp_path):
    assert old in text
    with pytest.raises(InputError, match=f"rig.toml: .*{said}"):
        ports_of(written(tmp_path, text.replace(old, new)))


def test_a_real_device_gets_no_injected_fault():
    with pytest.raises(InputError, match="--emulate"):
        ports_of(RIGS / "vogui-ur10e.toml", "fault.device=arm", "fault.kind=silent")


def test_a_mission_names_the_port_that_the_rig_lacks():
    assembly = Assembly(setup_for("guide", on=str(RIGS / "mecanum-gen3.toml")))
    with pytest.raises(InputError, match=r"Add the table \[wrench\]"), assembly.rig():
        pass


@pytest.mark.realtime
def test_check_names_every_device_that_does_not_answer(tmp_path, capsys, unanswered):
    host, port = unanswered
    text = (RIGS / "vogui-ur10e.toml").read_text().replace("127.0.0.1", host)
    path = written(tmp_path, text.replace("namespace =", f"port = {port}\nnamespace ="))
    assert check_rig(path, emulate=False, as_json=True) == 3
    report = json.loads(capsys.readouterr().out)
    assert not report["healthy"]
    assert f"no rosbridge answers at {host}" in report["devices"]["base"]["health"]
    assert f"no RTDE server answers at {host}" in report["devices"]["arm"]["health"]
