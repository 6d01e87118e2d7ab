"""What a script without any set-up is told."""

import subprocess
import sys

import numpy as np
import pytest

from wholebody import InputError, Tracker, load_robot


def test_a_warning_stays_out_of_the_scripts_own_output(tmp_path):
    (tmp_path / "bare.toml").write_text("format = 1")
    script = "import wholebody; wholebody.load_scene('bare.toml')"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout == "" and "it has no solid and no wall" in done.stderr


def test_what_is_not_numbers_is_refused_by_name():
    robot = load_robot("planar-3r")
    tracker = Tracker(robot, 0.01)
    for name, arguments in (
        ("q", ("home", np.eye(4))),
        ("target", (robot.home, [[1, 0], [1]])),
        ("twist", (robot.home, np.eye(4), {"x": 1})),
    ):
        with pytest.raises(InputError, match=f"^{name} must be numbers"):
            tracker.step(*arguments)
