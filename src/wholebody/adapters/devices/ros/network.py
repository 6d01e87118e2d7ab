"""The table [ros] of a rig file: how ROS is reached."""

import re
from typing import Literal

from attrs import frozen

from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import REQUIRED, setting

_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_INTERFACE = re.compile(r"[\w.:@-]+", re.ASCII)


@frozen(kw_only=True)
class Network:
    transport: Literal["dds", "rosbridge"] = setting(REQUIRED, "", "It says what carries the messages.")
    domain: int | None = setting(None, "", "dds: the robot's ROS_DOMAIN_ID.", least=0, most=232)
    interface: str | None = setting(None, "", "dds: the network interface that faces the robot.")
    host: str | None = setting(None, "", "rosbridge: the computer that runs it.")
    port: int = setting(9090, "", "rosbridge: its port.", least=1, most=65535)
    namespace: str = setting("", "", "Goes before each topic that does not begin with a slash.")
    node: str = setting("wholebody", "", "Goes before the names of our own topics.")
    frame: str | None = setting(None, "", "The frame of our poses. Unset: map, odom or world.")
    pose_topic: str | None = setting(None, "", "The poses that `servo` follows. Unset: our target_pose.")
    twist_topic: str | None = setting(None, "", "The twists that it follows. Unset: our target_twist.")

    def __attrs_post_init__(self) -> None:
        if self.transport == "dds" and self.domain is None:
            raise InputError(
                "domain is missing. Add it: the robot's ROS_DOMAIN_ID, which is 0 if it sets none."
            )
        if self.transport == "rosbridge" and self.host is None:
            raise InputError("host is missing. Add it: the computer that runs rosbridge.")
        if self.host is not None and (not self.host.strip() or "/" in self.host):
            raise InputError(f"host must be a bare name or address, with no ws://, not '{self.host}'.")
        if self.interface is not None and not _INTERFACE.fullmatch(self.interface):
            raise InputError(f"interface must be a name as `ip link` lists it, not '{self.interface}'.")
        if self.namespace.strip("/"):
            require_name("namespace", self.namespace.strip("/"))
        for key in ("node", "frame", "pose_topic", "twist_topic"):
            require_name(key, getattr(self, key))
        if len(set(self.target_topics)) == 1:
            raise InputError("pose_topic and twist_topic must differ, since a topic has one type.")

    @property
    def target_topics(self) -> tuple[str, str]:
        """Those of the poses and of the twists."""
        return (
            self.resolved(self.pose_topic) if self.pose_topic else self.own("target_pose"),
            self.resolved(self.twist_topic) if self.twist_topic else self.own("target_twist"),
        )

    def resolved(self, topic: str) -> str:
        if topic.startswith("/"):
            return topic
        return "/" + "/".join(part for part in (self.namespace.strip("/"), topic) if part)

    def own(self, name: str) -> str:
        """The full name of one of our own topics."""
        return self.resolved(f"{self.node}/{name}")


def require_name(key: str, topic: str | None) -> None:
    if topic is not None and not _NAME.fullmatch(topic):
        raise InputError(
            f"{key} must be a ROS name, of letters, digits and underscores between slashes, not '{topic}'."
        )
