"""The names that `wholebody` exports, but for `Job`."""

import sys

from wholebody.domain.core.compiling import herald
from wholebody.domain.core.errors import InputError, WholebodyError
from wholebody.domain.planning.routes.failure import NoRoute
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.scene import Scene
from wholebody.entrypoints.python.outcomes import Missed, Stopped
from wholebody.entrypoints.python.planning import plan
from wholebody.entrypoints.python.robots import load_robot
from wholebody.entrypoints.python.scenes import load_scene
from wholebody.entrypoints.python.tracker import Tracker

__all__ = [
    "InputError",
    "Missed",
    "NoRoute",
    "Robot",
    "Scene",
    "Step",
    "Stopped",
    "Tracker",
    "WholebodyError",
    "load_robot",
    "load_scene",
    "plan",
]

if herald.listener is None:
    herald.listener = lambda notice: print(f"wholebody: {notice}", file=sys.stderr)
