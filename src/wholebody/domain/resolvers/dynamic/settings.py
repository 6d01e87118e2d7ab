"""The settings of torque control."""

from typing import Literal

from attrs import frozen

from wholebody.domain.core.settings import setting

# The greatest gain × dt: with a few ticks of delay, a faster loop rings.
_MOST_GAIN_PER_TICK = 0.2


@frozen(kw_only=True)
class DynamicSettings:
    """The `dynamic` resolver. Gains are per unit of inertia, so they suit any robot."""

    stiffness: float = setting(100.0, "1/s²", "The tool's spring, K_P.", above=0)
    damping: float = setting(20.0, "1/s", "The tool's damper, K_V.", above=0)
    force_gain: float = setting(
        0.1, "1/kg", "The tool's acceleration per newton of force error, K_F.", least=0
    )
    force_travel: float = setting(
        0.05, "m", "How far the tool may leave its path in search of a wanted force.", least=0
    )
    cancel_unmodelled: bool = setting(
        True, "", "Cancel friction, wrong masses and steady pushes. Off, the tool yields as in the paper."
    )
    observer_rate: float = setting(30.0, "1/s", "How fast those forces are estimated.", above=0)
    null_space: Literal["kinematic", "dynamic"] = setting(
        "dynamic", "", "The controller that follows track.look_ahead: kinematic or dynamic."
    )
    look_ahead_distance: float | None = setting(
        None, "m", "From the axle to the look-ahead point. Unset: to the arm, or half the track.", least=0.01
    )
    look_ahead_stiffness: float = setting(4.0, "1/s²", "For `dynamic`: that point's spring.", above=0)
    look_ahead_damping: float = setting(4.0, "1/s", "For `dynamic`: its damper.", above=0)
    look_ahead_gain: float = setting(2.0, "1/s", "For `kinematic`: its speed per metre of error.", above=0)
    wheel_gain: float = setting(20.0, "1/s", "For `kinematic`: the wheel-speed loop.", above=0)
    posture_stiffness: float = setting(9.0, "1/s²", "Draws spare joints to their starting posture.", least=0)
    posture_damping: float = setting(6.0, "1/s", "Damps spare joints and a free base.", above=0)
    singular_value: float = setting(
        0.08, "", "Below this singular value, a task fades into damping along that direction.", above=0
    )
    singular_time: float = setting(
        0.05, "s", "A hard pull fades sooner, so that the arm takes about this long to straighten.", least=0
    )
    range_rate: float = setting(10.0, "1/s", "How fast a joint may close the last of its range.", above=0)
    hold_rate: float = setting(20.0, "1/s", "Natural frequency of a stop's hold.", above=0)
    overspeed: float = setting(1.5, "", "A speed this many times its limit stops the robot.", above=1)


def stable_gain(gain: float, dt: float) -> float:
    """`gain`, in 1/s, capped so that a discrete loop of period `dt` does not ring."""
    return min(gain, _MOST_GAIN_PER_TICK / dt)
