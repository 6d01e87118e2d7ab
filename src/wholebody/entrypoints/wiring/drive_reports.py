"""Tells the user what a rig's drives cannot vouch for: in the log as it arises, and in the run's summary."""

from functools import partial
from typing import Any

import structlog

from wholebody.application.ports import Accountable, Rig
from wholebody.application.tick import Outcome
from wholebody.domain.sensing.samples import CommandMode

log = structlog.get_logger()


class DriveReports:
    def __init__(self, rig: Rig) -> None:
        self._drives = {name: device for name, device in rig.devices() if isinstance(device, Accountable)}
        self._cautions: dict[str, list[str]] = {}
        self._unconfirmed: dict[str, str] = {}
        for name, drive in self._drives.items():
            drive.on_unconfirmed_stop = partial(self._raise_alarm, name)

    def caution(self, mode: CommandMode) -> None:
        """Log the drives' cautions. Call it between connecting and asking to arm."""
        for name, drive in self._drives.items():
            for caution in drive.cautions(mode):
                self._cautions.setdefault(name, []).append(caution)
                log.warning(caution, device=name)

    def amended(self, summary: dict[str, Any]) -> dict[str, Any]:
        """Call it once the drives are closed. An unconfirmed stop makes any run a stopped one."""
        if self._cautions:
            summary = summary | {"cautions": self._cautions}
        if not self._unconfirmed:
            return summary
        name, cause = next(iter(self._unconfirmed.items()))
        alarms = [_alarm(*entry) for entry in self._unconfirmed.items()]
        return summary | {
            "outcome": str(Outcome.STOPPED),
            "reason": " ".join([summary["reason"].rstrip(".") + ".", *alarms]),
            "fault": summary.get("fault", {"device": name, "cause": cause}),
            "unconfirmed_stops": self._unconfirmed,
        }

    def _raise_alarm(self, name: str, cause: str) -> None:
        self._unconfirmed[name] = cause
        log.critical(_alarm(name, cause), device=name)


def _alarm(name: str, cause: str) -> str:
    return f"STOP NOT CONFIRMED: the {name} may still be moving ({cause}). Press the emergency stop."
