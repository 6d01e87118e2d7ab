"""`--view`: a live mission or a recorded run in the browser."""

from pathlib import Path

import structlog
from attrs import evolve

from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.recording.stored_robot import description_of
from wholebody.adapters.recording.stored_scene import scene_of
from wholebody.adapters.view.scrubber import scrub_forever
from wholebody.adapters.view.stage import Stage
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.wiring.inputs.request import Request
from wholebody.entrypoints.wiring.setup import VIRTUAL_TARGETS

#: Hold the starting pose for an hour, and let the operator move it.
_INTERACTIVE = {
    "track.path": "wave",
    "track.relative": True,
    "track.duration": 3600.0,
    "operator.steer": True,
    "operator.tool_speed": 0.3,
    "operator.tool_acceleration": 0.6,
}


def interactive_request(request: Request) -> Request:
    if "track.path" in request.options:
        raise InputError("--interactive follows the dragged target, not a path: give one or the other.")
    if request.on not in VIRTUAL_TARGETS and not request.emulate:
        raise InputError("--interactive has no real dead-man, so it is for sim, ideal and --emulate only.")
    return evolve(request, options={**request.options, **_INTERACTIVE})


def scrub(folder: Path) -> None:
    run = read_run(folder)
    if not len(run.columns.get("t", ())):
        raise InputError(f"{folder} holds no ticks: the run ended before it began.")
    robot = description_of(run.header, source=str(folder))
    stage = Stage(robot, title=f"{run.header['mission']}: {robot.name}", scene=scene_of(run.header))
    structlog.get_logger().info("open the view in a browser, and press Ctrl-C here to end", url=stage.url)
    scrub_forever(stage, run)
