"""Scrubs through a recorded run."""

import time

import numpy as np

from wholebody.adapters.recording.run import Run
from wholebody.adapters.view.stage import Snapshot, Stage, thinned
from wholebody.adapters.view.stagehand import FRAME_TIME
from wholebody.application.missions.mission import Record
from wholebody.domain.core.arrays import Matrix

_PATH_POINTS = 3000


def scrub_forever(stage: Stage, run: Run) -> None:
    """A slider for the time, and a box that plays the run at its own pace."""

    def stacked(*names: str) -> Matrix | None:
        return np.column_stack([run.columns[name] for name in names]) if names[0] in run.columns else None

    times = run.columns["t"]
    qs = Record(run.columns, run.phases).configurations(stage.robot)
    tool, reference = (stacked(*(f"{pose}_{axis}" for axis in "xyz")) for pose in ("tool", "ref"))
    forces = stacked("fx", "fy", "fz")
    assert tool is not None
    stage.aim(np.vstack([tool, qs[:, :3] * (1, 1, 0)]))
    stride = len(times) // _PATH_POINTS + 1
    stage.draw_paths(tool[::stride], np.zeros((0, 3)) if reference is None else reference[::stride])
    slider = stage.server.gui.add_slider(
        "Time (s)", 0.0, max(float(times[-1]), FRAME_TIME), run.header["dt"], 0.0
    )
    playing = stage.server.gui.add_checkbox("Play", False)
    shown, routes = None, [(asked, thinned(route)) for asked, route in reversed(run.routes)]
    while True:
        if playing.value:
            slider.value = 0.0 if slider.value + FRAME_TIME > times[-1] else slider.value + FRAME_TIME
        if (tick := min(int(times.searchsorted(slider.value)), len(times) - 1)) != shown:
            shown = tick
            stage.show(
                Snapshot(
                    time=float(times[tick]),
                    phase=str(run.phases[tick]),
                    q=qs[tick],
                    reference=None if reference is None else reference[tick],
                    force=None if forces is None else forces[tick],
                    points=run.obstacles,
                    active=tuple(name for name, bound in run.active.items() if bound[tick]),
                    route=next((route for asked, route in routes if asked <= times[tick]), None),
                    signals={name: float(values[tick]) for name, values in run.columns.items()},
                )
            )
        time.sleep(FRAME_TIME)
