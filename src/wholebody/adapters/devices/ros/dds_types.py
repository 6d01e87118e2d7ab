"""ROS 2's messages as DDS types. On the wire only the order and the types of the fields count."""

from functools import cache
from typing import Any

from cyclonedds.idl import IdlStruct, make_idl_struct, types

from wholebody.adapters.devices.ros.messages import Message

_PRIMITIVES: dict[str, tuple[Any, Any]] = {
    "bool": (bool, False),
    "string": (str, ""),
    "int32": (types.int32, 0),
    "uint32": (types.uint32, 0),
    "float32": (types.float32, 0.0),
    "float64": (types.float64, 0.0),
}
_DEFINITIONS = {
    "builtin_interfaces/Time": "int32 sec, uint32 nanosec",
    "builtin_interfaces/Duration": "int32 sec, uint32 nanosec",
    "std_msgs/Header": "Time stamp, string frame_id",
    "std_msgs/Bool": "bool data",
    "std_msgs/String": "string data",
    "std_msgs/MultiArrayDimension": "string label, uint32 size, uint32 stride",
    "std_msgs/MultiArrayLayout": "MultiArrayDimension[] dim, uint32 data_offset",
    "std_msgs/Float64MultiArray": "MultiArrayLayout layout, float64[] data",
    "geometry_msgs/Vector3": "float64 x, float64 y, float64 z",
    "geometry_msgs/Point": "float64 x, float64 y, float64 z",
    "geometry_msgs/Quaternion": "float64 x, float64 y, float64 z, float64 w",
    "geometry_msgs/Pose": "Point position, Quaternion orientation",
    "geometry_msgs/PoseStamped": "Header header, Pose pose",
    "geometry_msgs/PoseWithCovariance": "Pose pose, float64[36] covariance",
    "geometry_msgs/PoseWithCovarianceStamped": "Header header, PoseWithCovariance pose",
    "geometry_msgs/Transform": "Vector3 translation, Quaternion rotation",
    "geometry_msgs/TransformStamped": "Header header, string child_frame_id, Transform transform",
    "geometry_msgs/Twist": "Vector3 linear, Vector3 angular",
    "geometry_msgs/TwistStamped": "Header header, Twist twist",
    "geometry_msgs/TwistWithCovariance": "Twist twist, float64[36] covariance",
    "geometry_msgs/Wrench": "Vector3 force, Vector3 torque",
    "geometry_msgs/WrenchStamped": "Header header, Wrench wrench",
    "nav_msgs/Odometry": "Header header, string child_frame_id, PoseWithCovariance pose, TwistWithCovariance twist",
    "sensor_msgs/JointState": "Header header, string[] name, float64[] position, float64[] velocity, float64[] effort",
    "sensor_msgs/Joy": "Header header, float32[] axes, int32[] buttons",
    "sensor_msgs/LaserScan": (
        "Header header, float32 angle_min, float32 angle_max, float32 angle_increment, float32 time_increment, "
        "float32 scan_time, float32 range_min, float32 range_max, float32[] ranges, float32[] intensities"
    ),
    "trajectory_msgs/JointTrajectoryPoint": (
        "float64[] positions, float64[] velocities, float64[] accelerations, float64[] effort, Duration time_from_start"
    ),
    "trajectory_msgs/JointTrajectory": "Header header, string[] joint_names, JointTrajectoryPoint[] points",
}
_BY_NAME = {kind.partition("/")[2]: kind for kind in _DEFINITIONS}
_INFIX = "::msg::dds_::"


def kind_of(type_name: str) -> str:
    """`package/Name`, from a type's name in DDS."""
    return type_name.replace(_INFIX, "/").removesuffix("_")


@cache
def struct_of(kind: str) -> Any:
    members = {}
    for name, item, length in _fields(kind):
        one = _PRIMITIVES[item][0] if item in _PRIMITIVES else struct_of(item)
        many: Any = types.array if length else types.sequence
        members[name] = one if length is None else many[one, length] if length else many[one]
    return make_idl_struct(kind.partition("/")[2] + "_", kind.replace("/", _INFIX) + "_", members)


def to_struct(kind: str, message: Message) -> Any:
    """Fields that the message leaves out are zero or empty."""
    values = []
    for name, item, length in _fields(kind):
        if item in _PRIMITIVES:
            zero = _PRIMITIVES[item][1]
            values.append(message.get(name, zero if length is None else [zero] * length))
        elif length is None:
            values.append(to_struct(item, message.get(name, {})))
        else:
            values.append([to_struct(item, part) for part in message.get(name, ())])
    return struct_of(kind)(*values)


def to_message(struct: Any) -> Message:
    """For the types that we read, none of which has a list of tables."""
    return {
        name: to_message(value) if isinstance(value, IdlStruct) else value
        for name, value in vars(struct).items()
    }


@cache
def _fields(kind: str) -> list[tuple[str, str, int | None]]:
    """Each field's name, type and length: None for one value, and 0 for any number."""
    fields = []
    for field in _DEFINITIONS[kind].split(", "):
        written, name = field.split()
        item, bracket, length = written.rstrip("]").partition("[")
        fields.append((name, _BY_NAME.get(item, item), int(length or 0) if bracket else None))
    return fields
