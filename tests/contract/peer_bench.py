"""A ROS adapter on DDS, whose emulator's topics are those of a real rclpy node."""

from contextlib import ExitStack

from tests.contract.bench import EmulatedBench
from tests.support.ros_peer import PeerBridge, real_peer


class PeerBench(EmulatedBench):
    def __init__(self, provider, **options):
        with ExitStack() as stack:
            self._peer = stack.enter_context(real_peer())
            super().__init__(provider, **options)
            self._network = stack.pop_all()

    def __exit__(self, *error):
        with self._network:
            super().__exit__(*error)

    def _emulator(self, kind, settings):
        emulator = super()._emulator(kind, settings)
        PeerBridge(self._peer, emulator)
        emulator.settings = settings
        return emulator
