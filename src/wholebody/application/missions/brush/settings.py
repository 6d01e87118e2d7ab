"""The settings of `brush`."""

from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import setting
from wholebody.domain.laws.dexterity import DexteritySettings
from wholebody.domain.laws.surface import ContactSettings
from wholebody.domain.paths.coverage import Area, Pattern

# Least ratio of a force setpoint to the contact threshold.
_LEAST_FORCE_RATIO = 1.5
_MOST_LANES = 2000


@frozen(kw_only=True)
class BrushSettings:
    """The `brush` mission. Pairs are to the right and up, looking along the tool; on a table, up is ahead."""

    force: float = setting(25.0, "N", "How hard the tool presses.", above=0)
    next_forces: tuple[float, ...] = setting((), "N", "The pattern is repeated at each of these.", above=0)
    speed: float = setting(0.05, "m/s", "Sliding speed, in a pattern and at full stick.", above=0, most=0.5)
    base: Literal["operator", "auto", "still", "free"] = setting(
        "operator", "", "Who drives the base: operator, auto, still (nobody) or free (the resolver)."
    )
    attended: bool | None = setting(
        None, "", "Whether an operator steers and holds the dead-man. Unset: if they drive the base."
    )
    pattern: Pattern = setting("raster", "", "What automatic mode does: raster, spiral, ellipse or spot.")
    area: tuple[float, float] = setting((0.4, 0.2), "m", "What the tool's centre sweeps.", least=0, most=100)
    anchor: tuple[float, float] = setting(
        (0.0, 0.0),
        "",
        "Where in the area the tool is when a pattern begins: 0, 0 is lower left, 1, 1 top right.",
        least=0,
        most=1,
    )
    overlap: float = setting(0.3, "", "Least share of the tool's width that lanes share.", least=0, most=0.95)
    tool_width: float = setting(0.1, "m", "Width of the tool's flat face.", least=0.005)
    dwell: float = setting(3.0, "s", "For `spot`: how long each force is held.", above=0)
    acceleration: float = setting(0.25, "m/s²", "Greatest change of the sliding velocity.", above=0)
    gain: float = setting(4.0, "1/s", "Feedback on the position along the surface.", above=0, most=20)
    leash: float = setting(0.015, "m", "The target waits for a tool that is this far behind.", above=0)
    approach_speed: float = setting(0.01, "m/s", "Speed of the approach, and of a search.", above=0, most=0.1)
    approach_distance: float = setting(0.15, "m", "How far the surface is looked for at first.", above=0)
    search_distance: float = setting(0.02, "m", "How far a lost surface is looked for.", least=0)
    retreat_speed: float = setting(0.05, "m/s", "Speed of the retreat.", above=0, most=0.5)
    retreat_acceleration: float = setting(0.5, "m/s²", "How fast it gathers that speed.", above=0)
    retreat_distance: float = setting(0.05, "m", "Its length.", above=0)
    overload: float = setting(30.0, "N", "This much above the greatest force, the tool retreats.", above=0)
    max_friction: float = setting(
        0.8, "", "The sideways force may be this share of the pressing one.", least=0
    )
    snag_force: float = setting(
        12.0, "N", "This much above that, the tool has snagged, and retreats.", above=0
    )
    patience: float = setting(5.0, "s", "An unattended tool that is held up this long retreats.", above=0)
    contact: ContactSettings = setting(ContactSettings(), "", "Pressing and squaring.")
    reach: DexteritySettings = setting(DexteritySettings(), "", "The arm's dexterity.")

    def __attrs_post_init__(self) -> None:
        if min(self.forces) < (least := _LEAST_FORCE_RATIO * self.contact.touch_force):
            raise InputError(
                f"force and next_forces must be at least {least:g} N, to be told from no touch. "
                "With a quiet sensor, lower contact.touch_force."
            )
        if self.base == "operator" and self.attended is False:
            raise InputError("attended cannot be false while the operator drives the base. Use --base auto.")
        if self.pattern != "spot" and not max(self.area):
            raise InputError(
                f"area must not be empty for the {self.pattern}. To press on one place, use `spot`."
            )
        if (min if self.pattern == "raster" else max)(self.area) > _MOST_LANES * self.pitch:
            raise InputError(f"area needs over {_MOST_LANES} lanes. Split it, or lower overlap.")

    @property
    def steer(self) -> bool:
        """Whether an operator steers."""
        return self.base == "operator" or bool(self.attended)

    @property
    def forces(self) -> tuple[float, ...]:
        return self.force, *self.next_forces

    @property
    def pitch(self) -> float:
        return self.tool_width * (1 - self.overlap)

    def area_at(self, position: Vector) -> Area:
        """The area covered by a pattern that starts at `position` (m, on the unrolled surface)."""
        size = np.zeros(2) if self.pattern == "spot" else np.array(self.area, dtype=float)
        return Area(position - size * self.anchor, size, oval=self.pattern in ("spiral", "ellipse"))
