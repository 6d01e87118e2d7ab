"""The settings of `servo`."""

from typing import Literal

from attrs import frozen

from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class ServoSettings:
    """The `servo` mission."""

    max_speed: float = setting(0.5, "m/s", "Greatest speed of the tool.", above=0)
    max_turn_rate: float = setting(1.0, "rad/s", "Its greatest turning rate.", above=0)
    frame: Literal["world", "base", "tool"] = setting(
        "world", "", "The axes of a twist: world, base or tool. A pose is always in the world."
    )
    duration: float | None = setting(None, "s", "How long it follows. Unset: until it is ended.", above=0)
