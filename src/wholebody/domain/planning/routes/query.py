"""What a mission asks of the planner, and what comes back. Both are plain values, to cross to another process."""

from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.laws.tool_freedom import ToolFreedom
from wholebody.domain.planning.routes.route import Route
from wholebody.domain.robot.description import RobotDescription

#: A route in an answer has a sample this often, which a tick interpolates.
ROUTE_STEP = 0.02  # s
#: An answer's failure names the solid in a row of the table like this, since only the asker knows the names.
SOLID_MARK = "<solid {}>"


@frozen(eq=False, kw_only=True)
class Query:
    """`time` (s, from the first tick) identifies it. `target` is the tool's pose, or the joints' positions.

    The solids are the rows of `table`, and then upright `columns`: rows of x, y and radius.
    """

    time: float
    robot: RobotDescription
    sections: tuple[object, ...]
    start: Vector
    target: Matrix | Vector
    freedom: ToolFreedom
    table: Matrix
    columns: Matrix
    seed: int


@frozen(eq=False, kw_only=True)
class Answer:
    """To the query of that `time`: a route, or else the `cause` and the `detail` of a `NoRoute`."""

    time: float
    route: Route | None = None
    cause: str = ""
    detail: str = ""
