"""An FT 300 on a pseudo-terminal."""

from attrs import evolve

from wholebody.adapters.devices.emulation.emulator import Emulator
from wholebody.adapters.devices.emulation.terminal import Terminal
from wholebody.adapters.devices.ft300.protocol import PERIOD, START_STREAM, STOP_STREAM, frame_of, with_crc
from wholebody.adapters.devices.ft300.sensor import Ft300Settings
from wholebody.adapters.simulation.virtual.misbehaviour import FEED_MISBEHAVIOURS, Feed, Misbehaviour
from wholebody.application.ports import Sensor
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import WrenchSample

_ACKNOWLEDGEMENT = with_crc(START_STREAM[:6])


class Ft300Emulator(Emulator[Ft300Settings]):
    """Starts out streaming, as a sensor does after a run that was killed. Its integers cannot carry NaN."""

    misbehaviours = (FEED_MISBEHAVIOURS - {Misbehaviour.NAN}) | {
        Misbehaviour.DISCONNECTED,
        Misbehaviour.CORRUPT,
    }

    def __init__(self, settings: Ft300Settings, robot: Robot, device: Sensor[WrenchSample]) -> None:
        self._line = Terminal()
        self.settings = evolve(settings, path=self._line.path)
        self._feed = Feed(device, PERIOD)
        self._heard = b""
        self.streaming = True

    def poll(self, now: float) -> None:
        if self.misbehaviour is Misbehaviour.DISCONNECTED:
            self.close()
        if data := self._line.receive():
            self._heard = self._heard[-len(STOP_STREAM) :] + data
            if STOP_STREAM in self._heard:
                self._heard, self.streaming = self._heard.rpartition(STOP_STREAM)[2], False
            if START_STREAM in self._heard and not self.streaming:
                self._heard, self.streaming = b"", True
                self._line.send(_ACKNOWLEDGEMENT)
        if self.streaming and (sample := self._feed.take(now, self.misbehaviour)) is not None:
            frame = bytearray(frame_of(sample.wrench))
            if self.corrupts():
                frame[3] ^= 0x40  # an error of 164 N in x, if it were accepted
            self._line.send(bytes(frame))

    def close(self) -> None:
        self._line.close()
