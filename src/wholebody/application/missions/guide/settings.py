"""The settings of `guide`."""

from typing import Literal, TypeAlias

from attrs import frozen

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.settings import setting

PerAxis: TypeAlias = float | Triple
Axis = Literal["x", "y", "z", "rx", "ry", "rz"]
_NONE: Triple = (0.0, 0.0, 0.0)


@frozen(kw_only=True)
class GuideSettings:
    """The `guide` mission. A gain is one number, or one each for the x, y and z of `frame`."""

    law: Literal["admittance", "heins"] = setting("admittance", "", "admittance, or heins (first order).")
    frame: Literal["world", "tool"] = setting(
        "world", "", "The axes of the gains, the locks and the target wrench: world, or the tool's own."
    )
    duration: float = setting(60.0, "s", "How long the tool can be led.", above=0)
    mass: PerAxis = setting(2.0, "kg", "admittance: the mass that the hand feels.", least=0)
    damping: PerAxis = setting(250.0, "N·s/m", "admittance: force per speed.", above=0)
    stiffness: PerAxis = setting(0.0, "N/m", "admittance: spring towards the target pose.", least=0)
    inertia: PerAxis = setting(1.176, "kg·m²", "admittance: the same in rotation.", least=0)
    turn_damping: PerAxis = setting(17.0, "N·m·s/rad", "admittance: moment per turning rate.", above=0)
    turn_stiffness: PerAxis = setting(0.0, "N·m/rad", "admittance: spring in rotation.", least=0)
    force_gain: PerAxis = setting(0.005, "m/s per N", "heins: speed per force.", least=0)
    moment_gain: PerAxis = setting(0.1, "rad/s per N·m", "heins: turning rate per moment.", least=0)
    position_gain: PerAxis = setting(0.0, "1/s", "heins: return to the target position.", least=0)
    orientation_gain: PerAxis = setting(0.0, "1/s", "heins: return to the target orientation.", least=0)
    target_offset: Triple = setting(_NONE, "m", "The target position, from where the tool starts.")
    target_turn: Triple = setting(_NONE, "rad", "The target orientation, as a rotation vector from there.")
    target_force: Triple = setting(_NONE, "N", "The force wanted from the world on the tool.")
    target_moment: Triple = setting(_NONE, "N·m", "The moment wanted from it.")
    locked: tuple[Axis, ...] = setting((), "", "Axes that do not yield, of x, y, z, rx, ry and rz.")
    max_speed: float = setting(0.5, "m/s", "Greatest speed of the tool.", above=0)
    max_turn_rate: float = setting(1.0, "rad/s", "Its greatest turning rate.", above=0)
    stiffest_grip: float = setting(3000.0, "N/m", "The gains must be stable against this.", least=0)
    stiffest_turn_grip: float = setting(50.0, "N·m/rad", "And against this in rotation.", least=0)
    drive_delay: float | None = setting(
        None,
        "s",
        "And with this delay of the drives. Unset: as commissioned, or else 0.05.",
        least=0,
        most=0.2,
    )
