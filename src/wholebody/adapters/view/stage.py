"""The 3D scene: robot, solids, paths, laser points, force arrow and active limits."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from attrs import field, frozen

from wholebody.adapters.system.extras import require
from wholebody.adapters.view.figure import Figure
from wholebody.adapters.view.scenery import Scenery
from wholebody.adapters.view.style import ARROW_LENGTH, BLUE, LEAST_FORCE, ORANGE, RED, Colour
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.scene import Scene

_LOOPBACK, _FIRST_PORT = "127.0.0.1", 8080
_VIEWPOINT, _OVER_THE_WALLS = (0.2, -0.8, 0.5), (0.1, -0.7, 0.95)
_ROOM = 0.45
_SKY_LIGHT = 1.5
_GAPS = (("base", "clearance"), ("arm", "arm_clearance"))
_ROUTE_POINTS = 100
_ABOVE_FLOOR = 0.01  # m
_DARK_GREEN = (26, 133, 83)


@frozen(eq=False, kw_only=True)
class Snapshot:
    """One instant. `force` is the world's on the tool, and `points` (k × 2) are the lasers' obstacles."""

    time: float
    phase: str
    q: Vector
    reference: Vector | None
    force: Vector | None
    points: Matrix | None
    active: tuple[str, ...]
    #: The latest planned route: see `thinned`.
    route: Matrix | None = None
    #: A simulator's true gaps, and where its loose solids are.
    signals: Mapping[str, float] = field(factory=dict)


def thinned(route: Route) -> Matrix:
    """Enough of its configurations to draw it."""
    return route.q.take(np.linspace(0, len(route.q) - 1, _ROUTE_POINTS).round().astype(int), axis=0)


class Stage:
    """Serves on the first free port from 8080."""

    def __init__(self, description: RobotDescription, *, title: str, scene: Scene | None = None) -> None:
        viser = require("viser", extra="view")
        with redirect_stdout(sys.stderr):
            self.server: Any = viser.ViserServer(host=_LOOPBACK, port=_FIRST_PORT, label=title, verbose=False)
        self.url = f"http://{_LOOPBACK}:{self.server.get_port()}"
        # Sharing would open a tunnel to the internet.
        self.server.gui.configure_theme(show_share_button=False, show_logo=False)
        self.robot, self._scene = Robot(description), self.server.scene
        # A robot's computer often has no GPU, and shadows and reflections are most of the rendering cost.
        self._scene.configure_default_lights(cast_shadow=False)
        self._scene.configure_environment_map(None)
        self._scene.add_light_hemisphere("/sky", intensity=_SKY_LIGHT, position=(0, 0, 1))
        self._scene.add_grid("/floor", width=20, height=20, cell_size=0.5, section_size=1.0, shadow_opacity=0)
        self.figure = Figure(self.server, self.robot, estimated=scene is not None)
        self._scenery = None if scene is None else Scenery(self.server, scene)
        self._tool = self._scene.add_frame("/tool", axes_length=0.1, axes_radius=0.004)
        self._target = self._scene.add_icosphere("/target", radius=0.02, color=ORANGE, visible=False)
        self._cloud = self._scene.add_point_cloud(
            "/laser", np.zeros((0, 3)), RED, point_size=0.03, precision="float32"
        )
        self._arrow = self._scene.add_arrows(
            "/force", np.array([[[0, 0, 0], [0, 0, 1.0]]]), RED, shaft_radius=0.008, head_radius=0.025,
            head_length=0.05, visible=False,
        )  # fmt: skip
        self._status = self.server.gui.add_text("Status", "waiting", disabled=True)
        self._limits = self.server.gui.add_text("Limits", "none", disabled=True, multiline=True)
        self._gaps = self.server.gui.add_text("Clearance", "", disabled=True, visible=False)
        self._route: Matrix | None = None
        self._aimed = False

    def show(self, snapshot: Snapshot) -> Vector:
        """Returns the tool's position."""
        x, y = snapshot.q[:2].tolist()
        tool = self.robot.kinematics(snapshot.q).tool
        if not self._aimed:
            self.aim(np.array([[x, y, 0], tool[:3, 3]]))
        with self.server.atomic():
            self.figure.place(snapshot.q)
            self._tool.position, self._tool.wxyz = tool[:3, 3], np.roll(quaternion_of(tool), 1)
            self._target.visible = snapshot.reference is not None
            if snapshot.reference is not None:
                self._target.position = snapshot.reference
            force = np.zeros(3) if snapshot.force is None else snapshot.force
            self._arrow.visible = felt = bool(np.linalg.norm(force) > LEAST_FORCE)
            if felt:
                self._arrow.points = np.array(
                    [[tool[:3, 3], tool[:3, 3] + force * ARROW_LENGTH]], dtype=np.float32
                )
            if snapshot.points is not None and (lasers := self.robot.description.lasers):
                heights = np.full(len(snapshot.points), lasers[0].position[2])
                self._cloud.points = np.column_stack([snapshot.points, heights]).astype(np.float32)
            newtons = f", {np.linalg.norm(force):.0f} N" if felt else ""
            self._status.value = f"{snapshot.time:.1f} s, {snapshot.phase}{newtons}"
            self._draw_route(snapshot.route)
            if self._scenery is not None:
                self._scenery.place(snapshot.time, snapshot.signals)
            gaps = [
                f"{part} {snapshot.signals[name]:.3f} m" for part, name in _GAPS if name in snapshot.signals
            ]
            self._gaps.value, self._gaps.visible = ", ".join(gaps), bool(gaps)
            self._limits.value = "\n".join(snapshot.active) or "none"
        return tool[:3, 3]

    def aim(self, points: Matrix) -> None:
        """Have a newly opened page look at `points` (k × 3), with room for the robot."""
        low, high = points.min(axis=0), points.max(axis=0)
        distance = self.robot.length + _ROOM * float(np.linalg.norm(high - low))
        camera, self._aimed = self.server.initial_camera, True
        camera.look_at, camera.position = (
            (low + high) / 2,
            (low + high) / 2 + distance * np.array(_VIEWPOINT if self._scenery is None else _OVER_THE_WALLS),
        )

    def draw_paths(self, tool: Matrix, reference: Matrix) -> None:
        """Each is k × 3."""
        self._draw_line("/paths/reference", reference, ORANGE, 2)
        self._draw_line("/paths/tool", tool, BLUE, 3)

    def _draw_route(self, route: Matrix | None) -> None:
        """The base's way on the floor, and the tool's."""
        if route is None and self._route is not None:
            self._scene.remove_by_name("/route/base")
            self._scene.remove_by_name("/route/tool")
        elif route is not None and (self._route is None or not np.array_equal(route, self._route)):
            self._draw_line(
                "/route/base", np.c_[route[:, :2], np.full(len(route), _ABOVE_FLOOR)], _DARK_GREEN, 4
            )
            self._draw_line(
                "/route/tool", np.array([self.robot.tool_pose(q)[:3, 3] for q in route]), _DARK_GREEN, 2
            )
        self._route = route

    def _draw_line(self, name: str, points: Matrix, colour: Colour, pixels: int) -> None:
        if len(points) > 1:
            segments = np.stack([points[:-1], points[1:]], axis=1)
            self._scene.add_line_segments(name, segments, colour, thickness=pixels, thickness_units="screen")
