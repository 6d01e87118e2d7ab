"""The delay that a force mission's stability check allows for, on a commissioned robot."""

from wholebody.application.missions.mission import Brief
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.sensing.commissioned import commissioned_in


def measured_delay(brief: Brief, *, base_helps: bool) -> float | None:
    """From a force on the tool to the tool's answer, in s, without any filter. None if nobody has measured it.

    The arm makes up for the base's lag, so the arm's response counts, unless that is turned off and the
    `base_helps` to move the tool.
    """
    if (found := commissioned_in(brief.settings)) is None:
        return None
    unaided = brief.settings.of(LimitSettings).moving == "base" or not brief.compensates_base
    return found.force_loop_delay + (
        max(found.base_response - found.arm_response, 0.0) if base_helps and unaided else 0.0
    )


def raised(key: str, default: float, damping: float) -> str:
    """The notice that a default damping was too low for the measured delay, if it was."""
    return f"For this robot's delay, {key} is raised to {damping:g} N·s/m." if damping > default else ""
