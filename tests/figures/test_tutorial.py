"""Runs every command of docs/tutorial.md as the page has it. Emulators on loopback stand in for the robot."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.jobs import summary_of
from tests.support.one_bridge import ros_robot
from tests.support.rehearsing import favour_children, steadily
from tests.support.running import ROOT, setup_for
from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices

PAGE = (ROOT / "docs/tutorial.md").read_text()
BLOCK = re.compile(r"^```sh\n(.*?)^```", re.DOTALL | re.MULTILINE)
#: The commands of each numbered step.
STEPS = {
    int(number): "".join(BLOCK.findall(text))
    for number, text in re.findall(r"^## (\d+)\.(.*?)(?=^## )", PAGE, re.DOTALL | re.MULTILINE)
}
SIMULATED, REHEARSED, REAL = (1, 2, 3, 4), (5,), (6, 7, 8)
#: The commands are on trial here, and not the machine, so the rig bears with its pauses.
PATIENCE = 0.5  # s


def follow(steps, folder):
    """Run the steps in a shell, at a terminal whose user says yes to every question. Returns what it printed."""
    script = "".join(STEPS[step] for step in steps)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    keyboard, terminal = os.openpty()
    try:
        os.write(keyboard, b"yes\n" * script.count("wholebody"))
        result = subprocess.run(
            ["bash", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, stdin=terminal,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=900,
        )  # fmt: skip
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert result.returncode == 0, result.stdout
    return result.stdout


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The tutorial's folder after the steps in simulation, and what they printed."""
    repository = tmp_path_factory.mktemp("repository")
    (repository / "examples").symlink_to(ROOT / "examples")
    return repository / "tutorial", follow(SIMULATED, repository)


def patient_copy(source, folder):
    shutil.rmtree(folder, ignore_errors=True)
    rig = shutil.copytree(source, folder) / "rig.toml"
    text = rig.read_text().replace('device = "ros"', f'device = "ros"\ntimeout = {PATIENCE}')
    rig.write_text(f"{text}\n[settings.control]\nmax_tick_gap = {PATIENCE}\n")
    return rig


@pytest.mark.figures
def test_every_command_is_in_a_step_that_is_run():
    assert tuple(STEPS) == SIMULATED + REHEARSED + REAL
    assert "".join(STEPS.values()) == "".join(BLOCK.findall(PAGE))
    assert PAGE.count("```") == 2 * len(BLOCK.findall(PAGE))
    # Only the test of the real steps points the rig at emulators.
    for line in "".join(STEPS[step] for step in SIMULATED + REHEARSED).splitlines():
        assert "--on rig.toml" not in line or "--emulate" in line


@pytest.mark.figures
def test_the_steps_in_simulation(simulated):
    folder, printed = simulated
    assert printed.count("Nothing looks suspect.") == 2
    sim, rough, better = (
        summary_of(folder / name)["metrics"]["position_rms_m"] for name in ("sim", "rough", "better")
    )
    assert sim < 0.001 and 0.003 < rough < 0.01 and better < rough / 2
    assert set(read_rig_choices(folder / "rig.toml").devices) == {"base", "arm", "laser0"}


@pytest.mark.slow
@pytest.mark.realtime
def test_the_rehearsal(simulated, tmp_path):
    def attempt(_):
        folder = patient_copy(simulated[0], tmp_path / "tutorial").parent
        follow(REHEARSED, folder)
        assert summary_of(folder / "rehearsal")["on"] == "emulated"

    steadily(attempt)


@pytest.mark.slow
@pytest.mark.realtime
def test_the_steps_on_the_robot(simulated, tmp_path):
    def attempt(_):
        rig = patient_copy(simulated[0], tmp_path / "tutorial")
        room = setup_for("commission", on=str(rig), emulate=True)
        with ros_robot(room, read_rig_choices(rig)) as world:
            port = world.settings["base"].network.port
            text, changes = re.subn(r"(?m)^port = \d+$", f"port = {port}", rig.read_text())
            assert changes == 1 and 'host = "127.0.0.1"' in text
            rig.write_text(text)
            favour_children()
            world.truth()  # Starts the world's clock.
            printed = follow(REAL[:-1], rig.parent)
            before = world.truth()
            printed += follow(REAL[-1:], rig.parent)
            moved = world.truth().tool[:3, 3] - before.tool[:3, 3]
        assert printed.count("Type yes to arm") == 2
        assert "simulated = true" not in (rig.parent / "lab/calibration.toml").read_text()
        assert moved == pytest.approx(
            0.1 * np.array([np.cos(before.q[2]), np.sin(before.q[2]), 0]), abs=0.005
        )

    steadily(attempt)
