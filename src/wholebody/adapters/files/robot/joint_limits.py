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
#: Exporters write a number like this one for "no limit".
_UNLIMITED = 1e4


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


def stated_limits(joint: UrdfJoint) -> JointLimits:
    """What the URDF says, where zero stands for "not given", as exporters write it."""

    def bound(key: str, none: float) -> float:
        value = joint.limit.get(key, 0.0)
        return none if joint.kind == "continuous" or abs(value) >= _UNLIMITED else value

    speed, torque = joint.limit.get("velocity", 0.0), joint.limit.get("effort", 0.0)
    return JointLimits(
        lower=bound("lower", -math.inf),
        upper=bound("upper", math.inf),
        max_speed=speed if 0 < speed < _UNLIMITED else math.inf,
        max_acceleration=_ASSUMED_ACCELERATION[joint.kind == "prismatic"],
        max_torque=torque if torque > 0 else math.inf,
    )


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
                f"joint '{name}' has a missing or zero velocity limit, so {limits.max_speed:g} "
                f"{'m/s' if slides else 'rad/s'} is assumed. Set arm.max_speed."
            )
        elif limits.max_speed > _DOUBTFUL_SPEED[slides] and name not in given["max_speed"]:
            warn(f"joint '{name}': its velocity limit of {misread(limits.max_speed)} Set arm.max_speed.")
        if math.isinf(limits.max_torque):
            warn(f"joint '{name}' has a missing or zero effort limit, so none is kept. Set arm.max_torque.")
        settled[name] = limits
    return settled
