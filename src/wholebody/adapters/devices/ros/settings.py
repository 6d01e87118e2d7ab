"""The keys of a rosbridge base."""

from attrs import frozen

from wholebody.adapters.devices.ros.messages import TWIST, TWIST_STAMPED
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import REQUIRED, setting


@frozen(kw_only=True)
class RosbridgeSettings:
    """A base behind rosbridge, on ROS 1 or ROS 2."""

    host: str = setting(REQUIRED, "", "The computer that runs rosbridge: a name or an address.")
    command_topic: str = setting(REQUIRED, "", "Where the base takes its twist.")
    odometry_topic: str = setting(REQUIRED, "", "Where it publishes nav_msgs/Odometry.")
    port: int = setting(9090, "", "rosbridge's port.", least=1, most=65535)
    stamped: bool = setting(False, "", "Send TwistStamped in place of Twist.")
    frame: str = setting("base_link", "", "The frame named in a TwistStamped.")
    namespace: str = setting("", "", "Goes before each topic that does not begin with a slash.")
    emergency_stop_topic: str | None = setting(None, "", "A std_msgs/Bool that is true during a stop.")
    timeout: float = setting(0.1, "s", "Odometry or a command older than this stops it.", above=0, most=0.5)

    def __attrs_post_init__(self) -> None:
        if not self.host or "/" in self.host:
            raise InputError(f"host must be a bare name or address, with no ws://, not '{self.host}'.")
        for key in ("command_topic", "odometry_topic"):
            if not getattr(self, key).strip("/ "):
                raise InputError(f"{key} must name a topic.")

    @property
    def command_type(self) -> str:
        return TWIST_STAMPED if self.stamped else TWIST

    def resolved(self, topic: str) -> str:
        if topic.startswith("/"):
            return topic
        return "/" + "/".join(part for part in (self.namespace.strip("/"), topic) if part)
