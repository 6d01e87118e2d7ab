"""What the ports' mappings share. A message is its fields by name, whichever transport carries it."""

import math
from collections.abc import Sequence
from typing import Any

from wholebody.adapters.devices.process.device_clock import DeviceClock

Message = dict[str, Any]

BOOL, STRING, NUMBERS = "std_msgs/Bool", "std_msgs/String", "std_msgs/Float64MultiArray"
TWIST, TWIST_STAMPED = "geometry_msgs/Twist", "geometry_msgs/TwistStamped"
POSE, POSE_WITH_COVARIANCE = "geometry_msgs/PoseStamped", "geometry_msgs/PoseWithCovarianceStamped"
TRANSFORM, WRENCH = "geometry_msgs/TransformStamped", "geometry_msgs/WrenchStamped"
JOINT_STATE, SCAN, JOY = "sensor_msgs/JointState", "sensor_msgs/LaserScan", "sensor_msgs/Joy"
ODOMETRY, TRAJECTORY = "nav_msgs/Odometry", "trajectory_msgs/JointTrajectory"

#: What a message of another shape raises when it is read. Such a message is passed over.
MISSHAPEN = (KeyError, TypeError, ValueError, IndexError)
#: The fields of a time or a duration.
ROS_2_TIME, ROS_1_TIME = ("sec", "nanosec"), ("secs", "nsecs")

# An earlier stamp is no date, so it is a simulator's, whose clock may run this much slower than ours.
_FIRST_DATE = 1e8  # s
_SIMULATED_DRIFT = 0.5  # s/s


def numbers(fields: Any, names: Sequence[Any]) -> list[float]:
    """JSON carries NaN and infinity as null."""
    return [math.nan if fields[name] is None else float(fields[name]) for name in names]


def vector(values: Sequence[float]) -> Message:
    """A Vector3, a Point or a Quaternion."""
    return dict(zip("xyzw", values, strict=False))


def time_fields(message: Any) -> tuple[str, str]:
    """How the sender of a stamped message spells a time."""
    return ROS_2_TIME if ROS_2_TIME[0] in message["header"]["stamp"] else ROS_1_TIME


def time_message(seconds: float, names: Sequence[str] = ROS_2_TIME) -> Message:
    return dict(zip(names, divmod(round(seconds * 1e9), 10**9), strict=True))


def stamp_of(message: Any) -> float:
    """In seconds on the publisher's clock. Zero if it was not stamped."""
    whole, nano = numbers(message["header"]["stamp"], time_fields(message))
    return whole + nano * 1e-9


def pose_parts(message: Any) -> tuple[list[float], list[float]]:
    """The position and quaternion of a stamped pose, with or without covariance, of odometry, or of a transform."""
    if "transform" in message:
        transform = message["transform"]
        return numbers(transform["translation"], "xyz"), numbers(transform["rotation"], "xyzw")
    pose = message["pose"]["pose"] if "pose" in message["pose"] else message["pose"]
    return numbers(pose["position"], "xyz"), numbers(pose["orientation"], "xyzw")


class StampClock:
    """Dates one publisher's messages on this machine's clock. Its stamps may be a date, simulated time or zero."""

    def __init__(self) -> None:
        self._dates, self._simulated = DeviceClock(), DeviceClock(drift=_SIMULATED_DRIFT)

    def time_of(self, stamp: float, arrival: float) -> float:
        if not stamp > 0:
            return arrival
        return (self._dates if stamp > _FIRST_DATE else self._simulated).time_of(stamp, arrival)
