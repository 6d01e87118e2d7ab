import io
import json
import re
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from matplotlib.image import imread

from tests.adapters.view.browser import browser, until
from tests.support.running import COMMAND, run
from tests.support.urdfs import arm, chassis, robot_file
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.view.stage import Stage

pytestmark = pytest.mark.realtime


@contextmanager
def viewed(tmp_path, *arguments):
    command = [*COMMAND, *map(str, arguments), "--view"]
    with (
        browser(tmp_path / "profile") as page,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process,
    ):
        try:
            url = next(
                found[0] for line in process.stderr if (found := re.search(r"http://127\.0\.0\.1:\d+", line))
            )
            page.open(url)
            yield page, process
        finally:
            process.send_signal(signal.SIGINT)


def pixels(page, colour):
    """Where the page is mostly red (0), green (1) or blue (2), below the panels."""
    picture = imread(io.BytesIO(page.screenshot()))[:, :, :3]
    picture[:190] = 0
    others = np.delete(picture, colour, axis=2).max(axis=2)
    return np.argwhere(picture[:, :, colour] - others > 0.3)[:, ::-1]


def test_dragging_the_target_moves_the_tool(tmp_path):
    with viewed(tmp_path, "track", "--interactive", "--on", "ideal", "--json", "--out", tmp_path / "run") as (
        page,
        process,
    ):
        until(lambda: "track" in page.fields())
        # The handle's blue arrow points up.
        arrow = until(lambda: (found := pixels(page, 2)).tolist() and found.tolist())
        x, y = min(arrow, key=lambda point: point[1])
        page.mouse("mouseMoved", x, y + 8)
        page.mouse("mousePressed", x, y + 8)
        page.mouse("mouseMoved", x, y - 40)
        page.mouse("mouseReleased", x, y - 40)
        until(lambda: np.ptp(read_run(tmp_path / "run").columns["tool_z"]) > 0.05)
        until(lambda: page.click("Finish"))
        assert json.loads(process.communicate(timeout=60)[0])["outcome"] == "completed"


@pytest.mark.slow
def test_a_recorded_run_plays_with_its_limits_and_laser_points(tmp_path):
    folder = run(
        "track", tmp_path, scenario="slalom", set=["points=[[0,0,0],[1.2,0,0]]", "leg_time=4"]
    ).folder
    with viewed(tmp_path, "replay", folder) as (page, _):
        until(lambda: "0.0 s" in page.fields())
        page.evaluate("[...document.querySelectorAll('label')].find(e => e.textContent == 'Play').click()")
        until(lambda: "obstacle" in page.fields())
        until(lambda: len(pixels(page, 0)) > 50)


def test_a_urdfs_own_solids_are_drawn_and_its_shapes_on_request(tmp_path):
    lost = arm("chassis").replace('<cylinder radius="0.03" length="0.4"/>', '<mesh filename="lost.stl"/>')
    path = robot_file(tmp_path, chassis("mecanum"), lost, arm_keys='collision = "urdf"')
    stage = Stage(read_robot(path), title="shapes")
    try:
        assert stage.figure.drawn == [-1, 0, 2, 3, 4, 5]
        scene = stage.server.scene
        assert scene.get_handle_by_name("/link1/plain") and not scene.get_handle_by_name("/link1/shapes")
        for shown in (True, False):
            stage.figure.show_shapes(shown)
            assert scene.get_handle_by_name("/link1/shapes").visible == shown
    finally:
        stage.server.stop()
