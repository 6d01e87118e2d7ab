"""An emulated ROS robot whose drivers all stand behind one rosbridge on loopback, as a real robot's do."""

from contextlib import closing
from functools import partial

from wholebody.adapters.devices.emulation.host import EmulatorHost
from wholebody.adapters.devices.ros.emulated.bridge import Bridge
from wholebody.entrypoints.wiring.rehearsal import emulators_for, with_all_devices
from wholebody.entrypoints.wiring.virtual import virtual_rig


class _Share:
    """Takes the place of one emulator's own bridge. `inboxes` holds what has come, by topic."""

    def __init__(self, bridge, inboxes, topics):
        self._bridge, self._inboxes, self._topics = bridge, inboxes, topics
        self.publish, self.close = bridge.publish, bridge.close

    def poll(self, now):
        for topic, message in self._bridge.poll(now):
            self._inboxes.setdefault(topic, []).append(message)
        return [(topic, message) for topic in self._topics for message in self._inboxes.pop(topic, ())]


def _behind_one_bridge(setup, rig_file, backing):
    emulators = emulators_for(setup, rig_file, backing)
    emulators.pop("ros").close()
    publishes, subscribes, inboxes = {}, {}, {}
    for emulator in emulators.values():
        publishes |= emulator.bridge.publishes
        subscribes |= emulator.bridge.subscribes
    bridge = Bridge(publishes, subscribes, ros_2=True)
    for emulator in emulators.values():
        emulator.bridge.close()
        emulator.bridge = _Share(bridge, inboxes, emulator.bridge.subscribes)
        emulator.settings = emulator.settings.through_bridge("127.0.0.1", bridge.port)
    return emulators


def ros_robot(setup, rig_file):
    """A context that gives the `EmulatorHost`. Its `settings` have the bridge's address."""
    world = with_all_devices(setup, rig_file.devices)
    fronts = partial(_behind_one_bridge, world, rig_file)
    return closing(EmulatorHost(partial(virtual_rig, world), fronts, period=0.002))
