"""Every check that can stop the robot, in the order in which a tick runs them."""

from collections.abc import Sequence

from wholebody.application.safety.brakes import Brakes
from wholebody.application.safety.contact_watch import ContactWatch
from wholebody.application.safety.following_watch import FollowingWatch
from wholebody.application.safety.health import Health
from wholebody.application.safety.overload import Overload
from wholebody.application.tick import Fault, Observation
from wholebody.domain.sensing.state import State

DRIVES = ("base", "arm")


class Watches:
    """Remembers which devices have failed, so that their samples are not used again."""

    def __init__(
        self, health: Health, following: FollowingWatch, contact: ContactWatch, brakes: Brakes
    ) -> None:
        self._health, self._following, self._contact, self._brakes = health, following, contact, brakes
        self.failed: set[str] = set()
        #: Set while the robot must brake for a contact that is no fault yet.
        self.cautious = False

    @property
    def drives_sound(self) -> bool:
        return self.failed.isdisjoint(DRIVES)

    def inspect_samples(self, observation: Observation) -> Fault | None:
        """Before anything is estimated from them."""
        return self.note([*observation.faults, *self._health.inspect(observation)])

    def inspect_motion(self, observation: Observation, state: State) -> Fault | None:
        """Once a tick from arming on, also while the robot brakes or pauses."""
        overload = (
            None if state.wrench is None else self._contact.inspect(state, state.wrench, observation.time)
        )
        found = self._following.inspect(observation, state)
        if found is None and overload is None:
            self.cautious = False
            return None
        straying = self.note([found] if isinstance(found, Fault) else [])
        if isinstance(found, Overload) and (overload is None or overload.provisional):
            overload = found
        self.cautious = overload is not None and overload.provisional
        if overload is None:
            return straying
        if overload.force is None:
            self.failed.add(overload.fault.device)
            state.wrench = None
        else:
            self._brakes.ease_off(overload.force)
        return straying if self.cautious else overload.fault

    def note(self, faults: Sequence[Fault]) -> Fault | None:
        """Count the devices behind `faults` as failed, and return the first fault."""
        if not faults:
            return None
        self.failed.update(fault.device for fault in faults)
        return faults[0]
