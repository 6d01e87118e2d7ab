"""The bench of a force sensor that comes over its arm's link."""

from attrs import evolve

from tests.contract.bench import EmulatedBench, port_of
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.domain.robot.description import Inertia


def ur_with_a_tool():
    robot = read_robot("kairos-ur5e")
    return evolve(robot, arm=evolve(robot.arm, payload=Inertia(mass=2.0, centre=(0.05, -0.08, 0.2))))


class WristBench(EmulatedBench):
    def __init__(self, provider, **options):
        super().__init__(evolve(provider, port="arm"), **options)
        self.provider, self.port, self.name = provider, "wrench", "wrench"
        self.device = self.adapter.wrist_sensor
        self.misbehaviours = self.emulator.wrist_sensor.misbehaviours

    def misbehave(self, kind):
        with self._lock:
            self.emulator.wrist_sensor.misbehave(kind)

    def _emulator(self, kind, settings):
        return kind(settings, self.robot, self.backing, wrench=port_of(self.rig, "wrench"))
