"""The live view's own process: it draws the newest snapshot, and reports what the user drags."""

from collections import deque
from typing import Any

import numpy as np
from attrs import frozen

from wholebody.adapters.system.child import Channel
from wholebody.adapters.system.slot import Slot
from wholebody.adapters.view.stage import Stage
from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.world.scene import Scene

FRAME_TIME = 0.04  # s
_TRAIL = 3000  # points
_TRAIL_SPACING = 0.003  # m
_POINTS_A_TRAIL_UPDATE = 5


@frozen(kw_only=True)
class Stagehand:
    """Sends ("url", address) once. When `interactive`, each frame sends ("hand", watched, target, finished)."""

    robot: RobotDescription
    title: str
    interactive: bool
    scene: Scene | None = None

    def __call__(self, channel: Channel, slot: Slot) -> None:
        stage = Stage(self.robot, title=self.title, scene=self.scene)
        channel.send("url", stage.url)
        trail: deque[Vector] = deque(maxlen=_TRAIL)
        references: deque[Vector] = deque(maxlen=_TRAIL)
        handle: Any = None
        clicks: list[object] = []
        points = 0
        while True:
            try:
                channel.receive(FRAME_TIME)
            except EOFError:
                return
            if (snapshot := slot.take()) is not None:
                tool = stage.show(snapshot)
                if not trail or np.linalg.norm(tool - trail[-1]) > _TRAIL_SPACING:
                    trail.append(tool)
                    if snapshot.reference is not None:
                        references.append(snapshot.reference)
                    if (points := points + 1) % _POINTS_A_TRAIL_UPDATE == 0:
                        stage.draw_paths(np.array(trail), np.array(references))
            if self.interactive and trail and handle is None:
                handle = stage.server.scene.add_transform_controls(
                    "/handle", scale=0.3, disable_rotations=True, depth_test=False, position=trail[-1]
                )
                stage.server.gui.add_button("Finish").on_click(clicks.append)
            if self.interactive:
                target = None if handle is None else [float(part) for part in handle.position]
                channel.send("hand", bool(stage.server.get_clients()), target, bool(clicks))
