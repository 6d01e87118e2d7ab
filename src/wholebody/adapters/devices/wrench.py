"""What every force sensor of a rig shares: the key `negate`."""

from typing import Any

from attrs import evolve, frozen

from wholebody.application.ports import Sensor
from wholebody.domain.core.settings import setting
from wholebody.domain.sensing.samples import WrenchSample


@frozen(kw_only=True)
class WrenchSettings:
    """The keys of any [wrench]."""

    negate: bool = setting(False, "", "Reverse all six values, for a sensor that reports the reaction.")


class Negated:
    """A wrench port with its sign reversed, which no rotation of the sensor's frame can do."""

    def __init__(self, sensor: Sensor[WrenchSample]) -> None:
        self._sensor = sensor
        self._source: WrenchSample | None = None
        self._sample: WrenchSample | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._sensor, name)

    def read(self) -> WrenchSample | None:
        if (source := self._sensor.read()) is not self._source:
            self._source, self._sample = source, source and evolve(source, wrench=-source.wrench)
        return self._sample
