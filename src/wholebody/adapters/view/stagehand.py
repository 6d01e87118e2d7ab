"""The live view's own process: it draws the newest snapshot, and reports what the user drags."""

from collections import deque
from typing import Any

import numpy as np
from attrs import frozen

from wholebody.adapters.process.child import Channel
from wholebody.adapters.process.slot import Slot
from wholebody.adapters.view.stage import Stage
from wholebody.domain.arrays import Vector
from wholebody.domain.robot.description import RobotDescription

FRAME_TIME = 0.04  # s
_TRAIL = 3000  # frames
_FRAMES_A_TRAIL_UPDATE = 5


@frozen(kw_only=True)
class Stagehand:
    """Sends ("url", address) once. When `interactive`, each frame sends ("hand", watched, target, finished)."""

    robot: RobotDescription
    title: str
    interactive: bool

    def __call__(self, channel: Channel, slot: Slot) -> None:
        stage = Stage(self.robot, title=self.title)
        channel.send("url", stage.url)
        trail: deque[Vector] = deque(maxlen=_TRAIL)
        references: deque[Vector] = deque(maxlen=_TRAIL)
        handle: Any = None
        clicks: list[object] = []
        frames = 0
        while True:
            try:
                channel.receive(FRAME_TIME)
            except EOFError:
                return
            if (snapshot := slot.take()) is not None:
                trail.append(stage.show(snapshot))
                if snapshot.reference is not None:
                    references.append(snapshot.reference)
                if (frames := frames + 1) % _FRAMES_A_TRAIL_UPDATE == 0:
                    stage.draw_paths(np.array(trail), np.array(references))
            if self.interactive and trail and handle is None:
                handle = stage.server.scene.add_transform_controls(
                    "/handle", scale=0.3, disable_rotations=True, depth_test=False, position=trail[-1]
                )
                stage.server.gui.add_button("Finish").on_click(clicks.append)
            if self.interactive:
                target = None if handle is None else [float(part) for part in handle.position]
                channel.send("hand", bool(stage.server.get_clients()), target, bool(clicks))
