"""Runs of `guide`, and the truth about them, worked out without the mission's own metrics."""

import numpy as np
from scipy.spatial.transform import Rotation

from tests.support.running import run

DAMPING, DEAD_BAND = 250.0, 3.0
RESOLVERS = ["activation", "split", "qp"]


class Led:
    """A finished run of `guide`, with the tool's true motion and the hand's true force."""

    def __init__(self, folder, *settings, stops=None, **request):
        if stops is not None:
            settings = (f"hand.stops={stops}", f"guide.duration={stops[-1][0]}", *settings)
        result = run("guide", folder, set=settings, **request)
        assert result.summary["outcome"] == "completed", result.summary["reason"]
        self.run, self.columns, self.metrics = result.run, result.run.columns, result.summary["metrics"]
        self.t = self.columns["t"]
        self.tool = np.column_stack([self.columns[f"tool_{axis}"] for axis in "xyz"])
        self.tool -= self.tool[0]
        self.turn = Rotation.from_quat(np.column_stack([self.columns[f"tool_q{axis}"] for axis in "xyzw"]))

    def during(self, start, end):
        return (self.t >= start) & (self.t <= end)

    def speed_ratio(self, start, end, damping=DAMPING):
        ticks = self.during(start, end)
        speed = np.linalg.norm(np.diff(self.tool[ticks][[0, -1]], axis=0)) / np.ptp(self.t[ticks])
        return speed * damping / (self.columns["hand_force"][ticks].mean() - DEAD_BAND)

    def drift(self, start):
        tool = self.tool[self.t >= start]
        return np.linalg.norm(tool - tool[0], axis=1).max()

    def base_travel(self, end):
        return np.hypot(*(np.diff(self.columns[f"base_{axis}"][self.t <= end]) for axis in "xy")).sum()
