"""The planner, for callers who have a control loop of their own."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import Settings
from wholebody.domain.core.targets import target_of
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.overlap import require_clear
from wholebody.domain.world.scene import Scene
from wholebody.entrypoints.python.arguments import seed_of, settings_of
from wholebody.entrypoints.python.scenes import told_of
from wholebody.entrypoints.wiring.inputs.sections import SectionDraft

if TYPE_CHECKING:
    from wholebody.domain.planning.routes.planner import Planner

_OUT_OF_RANGE = 0.01  # rad or m
#: A planner takes a while to build, so the latest is kept, with its robot and its settings.
_planners: dict[Robot, tuple[tuple[Any, ...], "Planner"]] = {}


def plan(
    robot: Robot, q: ArrayLike, target: ArrayLike, *, scene: Scene | None = None, seed: int = 0,
    settings: Mapping[str, Any] | None = None,
) -> Route:  # fmt: skip
    """A route for base and arm from `q` at rest to the tool at `target` at rest, sampled at the robot's rate.

    `target` is a 4×4 pose in the world, or x, y, z to leave the orientation free. `settings` takes the keys of `--set`,
    such as `{"reach.margin": 0.005}`. A solid that moves counts where it starts. Raises `NoRoute` with the cause.
    """
    if not isinstance(robot, Robot):
        raise InputError(f"robot must be what load_robot returns, not {robot!r}.")
    seed = seed_of(seed)
    start, (pose, position_only) = robot.checked(q, "q").copy(), target_of(target, "target")
    for name, position, lower, upper in zip(
        robot.joint_names, start[3:], robot.lower, robot.upper, strict=True
    ):
        if not lower - _OUT_OF_RANGE <= position <= upper + _OUT_OF_RANGE:
            raise InputError(
                f"q has {name} at {position:g}, outside its range of {lower:g} to {upper:g} (rad or m)."
            )
    draft = SectionDraft()
    for key, value in settings_of(settings).items():
        draft.set(key, value, preferred=("reach", "limits"), source="settings")
    told = told_of(scene) or Scene()
    planner, freedom = (
        _planner(robot, tuple(draft.checked().values())),
        ToolFreedom(position_only=position_only),
    )
    planner.space.enter(told.table(), told.name)
    if planner.space.is_near_a_solid(start, 0.0):
        require_clear(robot, told, start)
    return planner.route(start, pose, freedom=freedom, dt=1 / robot.description.rate, seed=seed)


def _planner(robot: Robot, sections: tuple[Any, ...]) -> "Planner":
    from wholebody.domain.planning.routes.planner import Planner  # Only who plans waits for its kernels.

    if robot not in _planners or _planners[robot][0] != sections:
        _planners.clear()
        _planners[robot] = sections, Planner(robot, Settings(*sections))
    return _planners[robot][1]
