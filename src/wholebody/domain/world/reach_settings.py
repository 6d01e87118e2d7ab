"""The settings of `reach`. They live here, since its margin holds for every mission's dampers too."""

from attrs import frozen

from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class ReachSettings:
    """Reaching a pose among obstacles."""

    margin: float | None = setting(
        None,
        "m",
        "The least gap between any part of the robot and an obstacle, in every mission. Unset: those of `obstacles`.",
        least=0,
        most=1,
    )
