"""Short runs of `brush`, and the truth about them, worked out without the mission's own metrics."""

import numpy as np
from scipy.spatial.transform import Rotation

from tests.support.running import run

#: Unattended, and close to the surface, so that a run is short.
NEAR = ("base=auto", "surface.gap=0.004", "retreat_distance=0.02")
#: One stroke to the right on the table.
STROKE = (*NEAR, "pattern=raster", "next_forces=[]", "force=25", "surface.start=[0,0]")


def script(*steps):
    return f"script.steps=[{','.join('{' + step + '}' for step in steps)}]"


class Seen:
    def __init__(self, tmp_path, scenario, *settings, mission="brush", **request):
        result = run(mission, tmp_path, scenario=scenario, set=settings, **request)
        self.folder, self.columns, self.phases = result.folder, result.run.columns, result.run.phases
        self.outcome, self.reason, self.metrics = (
            result.summary[key] for key in ("outcome", "reason", "metrics")
        )
        self.t, self.tool = self.columns["t"], self.stack("tool_x", "tool_y", "tool_z")
        self.axis = Rotation.from_quat(self.stack(*(f"tool_q{part}" for part in "xyzw"))).as_matrix()[:, :, 2]
        self.u = self.stack(*(name for name in self.columns if name.startswith("u_")))

    def stack(self, *names):
        return np.column_stack([self.columns[name] for name in names])

    @property
    def force(self):
        return self.columns["contact_force"]

    @property
    def working(self):
        """From 2 s after the first touch until the retreat."""
        return (self.t >= self.t[np.argmax(self.force > 0)] + 2) & (
            self.t < self.t[self.phases == "retreat"][0]
        )

    def velocity(self, window=0.08):
        """The tool's, averaged over the `window` that ends at each tick."""
        earlier = np.column_stack([np.interp(self.t - window, self.t, part) for part in self.tool.T])
        return (self.tool - earlier) / window

    def speed(self, window=0.08):
        return np.linalg.norm(self.velocity(window), axis=1)

    def sequence(self):
        return [str(phase) for phase in self.phases[np.r_[True, self.phases[1:] != self.phases[:-1]]]]

    def on_pipe(self, *, radius=0.25, gap=0.03):
        """For a level pipe that the tool first faced along x: the tilt, the angle above its front, and y."""
        outward = (self.tool - self.tool[0] - [gap + radius, 0, 0]) * [1, 0, 1]
        outward /= np.linalg.norm(outward, axis=1)[:, None]
        tilt = np.arccos(np.clip(-(outward * self.axis).sum(axis=1), -1, 1))
        return tilt, np.arcsin(outward[:, 2]), self.tool[:, 1] - self.tool[0, 1]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
