"""Resolves each joint's limits from the URDF and the robot file, which overrides it."""

import math
from collections.abc import Callable, Mapping, Sequence

from attrs import evolve, frozen

from wholebody.adapters.files.robot.robot_tables import ArmTable, PerJoint
from wholebody.adapters.files.robot.urdf import UrdfJoint
from wholebody.adapters.files.units import as_degrees, as_millimetres
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.robot.description import Mimic

# For a revolute joint, then a prismatic one.
_ASSUMED_SPEED = (0.5, 0.1)  # rad/s, m/s
_ASSUMED_ACCELERATION = (5.0, 1.0)  # rad/s², m/s²
_DOUBTFUL_RANGE = (4 * math.pi + 0.1, 20.0)  # rad, m
_DOUBTFUL_SPEED = (25.0, 20.0)  # rad/s, m/s
# Exporters write a large number for "no limit": anything from the first, or a round one from the second.
_UNLIMITED, _LEAST_ROUND = 1e4, 99.0
_UNLIMITED_EFFORT = 1e5  # N·m or N


@frozen(kw_only=True)
class JointLimits:
    """A joint's limits in SI units, infinite where there is none."""

    lower: float
    upper: float
    max_speed: float
    max_acceleration: float
    max_torque: float
    max_jerk: float = math.inf

    def within(self, follower: "JointLimits", mimic: Mimic) -> "JointLimits":
        """Narrowed so that a joint which mimics this one keeps its own limits too."""
        if not mimic.multiplier:
            return self
        low, high = sorted(
            (end - mimic.offset) / mimic.multiplier for end in (follower.lower, follower.upper)
        )
        if max(low, self.lower) >= min(high, self.upper):
            low, high = self.lower, self.upper
        return evolve(
            self,
            lower=max(low, self.lower),
            upper=min(high, self.upper),
            max_speed=min(self.max_speed, follower.max_speed / abs(mimic.multiplier)),
        )


def per_joint(values: PerJoint, names: Sequence[str], key: str) -> Mapping[str, float]:
    if values is None:
        return {}
    if isinstance(values, dict):
        for name in values:
            if name not in names:
                raise InputError(f"arm.{key}: {unknown_name('joint', name, names)}")
        return values
    if not isinstance(values, tuple):
        return dict.fromkeys(names, values)
    if len(values) != len(names):
        raise InputError(f"arm.{key} has {len(values)} values. Give one for each of {', '.join(names)}.")
    return dict(zip(names, values, strict=True))


def is_placeholder(value: float) -> bool:
    """Whether a position or speed limit stands for "none", as 100, 999 and 1e16 do. 180 and 360 are degrees."""
    size = abs(value)
    return size >= _UNLIMITED or (size >= _LEAST_ROUND and abs(size - 10 ** round(math.log10(size))) <= 1)


def stated_limits(joint: UrdfJoint) -> JointLimits:
    """What the URDF says, where zero stands for "not given", as exporters write it.

    The range is the part of <limit> that lies within <safety_controller>'s soft limits, where a driver stops.
    """

    def bound(key: str, none: float) -> float:
        value = joint.limit.get(key, 0.0)
        return none if joint.kind == "continuous" or is_placeholder(value) else value

    lower, upper = bound("lower", -math.inf), bound("upper", math.inf)
    soft_lower = max(lower, bound("soft_lower_limit", lower)) if "soft_lower_limit" in joint.limit else lower
    soft_upper = min(upper, bound("soft_upper_limit", upper)) if "soft_upper_limit" in joint.limit else upper
    if soft_lower < soft_upper:
        lower, upper = soft_lower, soft_upper
    speed, torque = joint.limit.get("velocity", 0.0), joint.limit.get("effort", 0.0)
    return JointLimits(
        lower=lower,
        upper=upper,
        max_speed=speed if speed > 0 and not is_placeholder(speed) else math.inf,
        max_acceleration=_ASSUMED_ACCELERATION[joint.kind == "prismatic"],
        max_torque=torque if 0 < torque < _UNLIMITED_EFFORT else math.inf,
    )


def _unstated(joint: UrdfJoint, key: str) -> str:
    value = joint.limit.get(key, 0.0)
    return f"a placeholder {key} limit of {value:g}" if value > 0 else f"a missing or zero {key} limit"


def settled_limits(
    joints: Sequence[UrdfJoint], table: ArmTable, warn: Callable[[str], None]
) -> dict[str, JointLimits]:
    """The final limits of the controlled `joints`, by name."""
    names = [joint.name for joint in joints]
    keys = ("lower", "upper", "max_speed", "max_acceleration", "max_jerk", "max_torque")
    given = {key: per_joint(getattr(table, key), names, key) for key in keys}
    settled = {}
    for joint in joints:
        name, slides = joint.name, joint.kind == "prismatic"
        limits = evolve(stated_limits(joint), **{key: given[key][name] for key in keys if name in given[key]})
        misread = as_millimetres if slides else as_degrees
        if limits.lower > limits.upper:
            raise InputError(
                f"joint '{name}': its lower limit, {limits.lower:g}, is above its upper one, {limits.upper:g}. "
                "Mend the URDF, or set arm.lower and arm.upper."
            )
        if limits.lower == limits.upper:
            warn(
                f"joint '{name}' has a missing or zero range, so it is held. Set arm.lower and arm.upper to move it."
            )
        elif _DOUBTFUL_RANGE[slides] < (end := max(-limits.lower, limits.upper)) < math.inf:
            warn(f"joint '{name}': its limit of {misread(end)} Set arm.lower and arm.upper.")
        if math.isinf(limits.max_speed):
            limits = evolve(limits, max_speed=_ASSUMED_SPEED[slides])
            warn(
                f"joint '{name}' has {_unstated(joint, 'velocity')}, so {limits.max_speed:g} "
                f"{'m/s' if slides else 'rad/s'} is assumed. Set arm.max_speed."
            )
        elif limits.max_speed > _DOUBTFUL_SPEED[slides] and name not in given["max_speed"]:
            warn(f"joint '{name}': its velocity limit of {misread(limits.max_speed)} Set arm.max_speed.")
        if math.isinf(limits.max_torque):
            warn(f"joint '{name}' has {_unstated(joint, 'effort')}, so none is kept. Set arm.max_torque.")
        settled[name] = limits
    return settled
