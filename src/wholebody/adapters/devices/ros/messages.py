"""ROS messages to and from samples and commands. A message is its fields by name, whichever transport carries it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wholebody.adapters.devices.process.device_clock import DeviceClock
from wholebody.domain.core.geometry import wrap_angle
from wholebody.domain.sensing.samples import BaseSample

Message = dict[str, Any]

BOOL, ODOMETRY = "std_msgs/Bool", "nav_msgs/Odometry"
TWIST, TWIST_STAMPED = "geometry_msgs/Twist", "geometry_msgs/TwistStamped"


def twist_message(twist: Sequence[float], *, frame: str | None) -> Message:
    """A Twist of (vx, vy, wz), or with a `frame` a TwistStamped.

    The stamp is left to the transport, so that a skewed clock here cannot make the base ignore it.
    """
    vx, vy, wz = twist
    body = {"linear": {"x": vx, "y": vy, "z": 0.0}, "angular": {"x": 0.0, "y": 0.0, "z": wz}}
    return body if frame is None else {"header": {"frame_id": frame}, "twist": body}


def truth_of(message: Any) -> bool | None:
    """A Bool's value, or None for a message of another shape."""
    return bool(message["data"]) if isinstance(message, dict) and "data" in message else None


class OdometryReader:
    """Unwraps one topic's yaw, and dates its messages on this machine's clock."""

    def __init__(self) -> None:
        self._clock, self._yaw = DeviceClock(), 0.0

    def sample(self, message: Any, arrival: float) -> BaseSample | None:
        """None for a message of another shape. The twist is in the child frame, which is the base's."""
        try:
            pose, twist, stamp = (
                message["pose"]["pose"],
                message["twist"]["twist"],
                message["header"]["stamp"],
            )
            x, y = _numbers(pose["position"], "xy")
            qx, qy, qz, qw = _numbers(pose["orientation"], "xyzw")
            speeds = [*_numbers(twist["linear"], "xy"), *_numbers(twist["angular"], "z")]
            whole, nano = _numbers(stamp, ("sec", "nanosec") if "sec" in stamp else ("secs", "nsecs"))
        except (KeyError, TypeError, ValueError):
            return None
        yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
        if math.isfinite(yaw):
            yaw = self._yaw = self._yaw + wrap_angle(yaw - self._yaw)
        seconds = whole + nano * 1e-9
        time = self._clock.time_of(seconds, arrival) if seconds > 0 else arrival
        return BaseSample(time=time, pose=np.array([x, y, yaw]), twist=np.array(speeds))


def _numbers(fields: Any, names: Sequence[str]) -> list[float]:
    """JSON carries NaN and infinity as null."""
    return [math.nan if fields[name] is None else float(fields[name]) for name in names]
