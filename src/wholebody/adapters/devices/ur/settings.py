"""The keys of a Universal Robots arm."""

from typing import Literal

from attrs import frozen

from wholebody.adapters.devices.address import require_bare_host
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import REQUIRED, setting

RTDE_PORT, DASHBOARD_PORT, SCRIPT_PORT = 30004, 29999, 30003
JOINTS = 6


@frozen(kw_only=True)
class UrSettings:
    """A CB3 or e-Series controller. Its ports are fixed."""

    host: str = setting(REQUIRED, "", "The controller's name or address.")
    series: Literal["cb3", "e"] = setting(REQUIRED, "", "The controller's generation, checked on connecting.")
    zero_sensor: bool = setting(
        False,
        "",
        "Have an e-Series zero its wrist sensor on connecting. A load on the tool then goes unnoticed.",
    )
    timeout: float = setting(
        0.1,
        "s",
        "State or a command older than this stops it. Also the controller's watchdog.",
        least=0.02,
        most=0.5,
    )

    def __attrs_post_init__(self) -> None:
        require_bare_host(self.host)
        if self.zero_sensor and self.series == "cb3":
            raise InputError("zero_sensor needs an e-Series: a CB3 has no wrist sensor.")

    @property
    def period(self) -> float:
        """The controller's cycle, in seconds."""
        return 0.008 if self.series == "cb3" else 0.002
