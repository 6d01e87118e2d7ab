"""The keys of a Kinova Gen3."""

from typing import ClassVar

from attrs import frozen

from wholebody.adapters.devices.address import require_bare_host
from wholebody.domain.core.settings import REQUIRED, setting

#: For this long (s) after a session's last control command, the arm refuses those of every other.
GRACE_PERIOD = 7.5


@frozen(kw_only=True)
class KortexSettings:
    """A Gen3 under high-level joint speed control."""

    #: The module whose `load()` gives the client's classes.
    client: ClassVar[str] = "wholebody.adapters.devices.kortex.vendor"

    host: str = setting(REQUIRED, "", "The arm's name or address.")
    username: str = setting(REQUIRED, "", "An account on the arm.")
    password: str = setting(REQUIRED, "", "Its password.")
    python: str | None = setting(None, "", "The interpreter that has kortex_api. Unset: this one.")
    port: int = setting(10000, "", "The TCP port, for commands.", least=1, most=65535)
    cyclic_port: int = setting(10001, "", "The UDP port, for feedback.", least=1, most=65535)
    timeout: float = setting(
        0.1, "s", "Feedback or a command older than this stops it.", least=0.06, most=0.5
    )

    def __attrs_post_init__(self) -> None:
        require_bare_host(self.host)


class StandInSettings(KortexSettings):
    """Only the emulator makes these: no rig file can point the stand-in at an arm."""

    client = "wholebody.adapters.devices.kortex.stand_in"
