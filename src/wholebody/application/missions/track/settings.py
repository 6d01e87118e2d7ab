"""The settings of `track`."""

from typing import Literal

from attrs import frozen

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import setting
from wholebody.domain.laws.tool_freedom import ToolAxis, ToolFreedom
from wholebody.domain.paths.named import NAMES
from wholebody.domain.paths.wave import Wave


@frozen(kw_only=True)
class TrackSettings:
    """The `track` mission."""

    PATH_NAMES = (*NAMES, "legs", "wave")

    path: str = setting("figure8", "", "A trajectory's name, a waypoint file, `legs` or `wave`.")
    scale: float = setting(1.0, "", "For a named trajectory: its size, in the same time.", above=0, most=10)
    relative: bool = setting(False, "", "Positions are offsets from where the tool starts.")
    columns: str = setting("", "", "How to read a waypoint file, where its header leaves a doubt.")
    speed: float | None = setting(
        None, "m/s", "Times a file that has no times, and slows a timed one where it is faster.", above=0
    )
    smoothing: float | None = setting(
        None, "m", "How far smoothing may move a dense file's rows. Unset: 6 times their noise.", least=0
    )
    position_only: bool = setting(False, "", "Leave the orientation free.")
    free_axis: ToolAxis | None = setting(
        None, "", "Leave the rotation about this axis of the tool free: x, y or z."
    )
    points: tuple[Triple, ...] = setting((), "m", "For `legs`: the corners, with a stop at each.")
    leg_time: float = setting(5.0, "s", "For `legs`: how long each takes.", above=0)
    timing: Literal["quintic", "trapezoid"] = setting("quintic", "", "For `legs`: the speed profile.")
    wave: Wave = setting(Wave(), "", "For `wave`: the tool's position.")
    duration: float = setting(20.0, "s", "For `wave`: how long it lasts.", above=0)
    run_out: float = setting(0.0, "s", "For `wave`: the time after that in which it slows to rest.", least=0)
    look_ahead: Wave | None = setting(None, "", "Under `dynamic`: the path of the base's look-ahead point.")
    force: Triple | None = setting(None, "N", "Under `dynamic`: the force wanted from the world on the tool.")
    force_tolerance: float = setting(1.0, "N", "A sensed force that ends further from it misses it.", above=0)
    approach: bool = setting(True, "", "Move to the start of a distant path before its clock starts.")
    approach_speed: float = setting(0.25, "m/s", "Peak speed of that move.", above=0)
    approach_turn_rate: float = setting(0.4, "rad/s", "Peak turning rate of that move.", above=0)
    tolerance: float = setting(0.03, "m", "Straying further from the path misses it.", above=0)
    angle_tolerance: float = setting(0.1, "rad", "The same for the orientation.", above=0)
    end_share: float = setting(0.2, "", "Share of the tolerances allowed at the path's end.", above=0)
    grace_time: float = setting(0.0, "s", "The tolerances apply from this time on.", least=0)
    settle_time: float = setting(3.0, "s", "How long the tool may take to arrive.", least=0)

    def freedom(self) -> ToolFreedom:
        return ToolFreedom(position_only=self.position_only, free_axis=self.free_axis)

    def __attrs_post_init__(self) -> None:
        self.freedom()
        if self.path == "legs" and len(self.points) < 2:
            raise InputError(
                "points must hold two or more corners, such as [[0, 0, 0], [1, 0, 0]], for `legs`."
            )
