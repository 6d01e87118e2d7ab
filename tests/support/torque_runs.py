"""Robots for the torque tests, and a quick way to run them."""

import numpy as np
from attrs import evolve

from tests.support.running import setup_for
from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.domain.robot.robot import Robot
from wholebody.entrypoints.wiring.assembly import Assembly


def seven_joints(**joint_changes):
    """The Gen3 arm on two wheels."""
    described = read_robot("mecanum-gen3")
    base = evolve(described.base, type="differential", max_wheel_torque=30.0)
    joints = tuple(
        evolve(joint, **joint_changes.get(f"j{k}", {})) for k, joint in enumerate(described.arm.joints)
    )
    return evolve(described, base=base, arm=evolve(described.arm, joints=joints), lasers=())


class Trace:
    """A run of `track` under `dynamic`, kept in memory. Arrays have a row a tick, and hold the true state."""

    def __init__(self, *settings, robot=None, **request):
        setup = setup_for("track", resolver="dynamic", set=settings, **request)
        assembly = Assembly(evolve(setup, robot=robot or setup.robot))
        self.robot, self.ticks = Robot(assembly.setup.robot), []
        with assembly.rig() as rig:
            controller = assembly.controller({name: device.timeout for name, device in rig.devices()})
            self.ending = ControlLoop(rig, controller).run([self])
            self.at_the_end = rig.witness.truth()
            rig.clock.wait_until(rig.clock.now() + 0.5)
            self.afterwards = rig.witness.truth()
        decisions = [tick.decision for tick in self.ticks]
        self.t, self.u = np.array([d.time for d in decisions]), np.array([d.u for d in decisions])
        self.q = np.array([tick.truth.q for tick in self.ticks])
        self.torques = np.array([np.r_[d.command.base, d.command.arm] for d in decisions])
        self.active = {name for decision in decisions for name in decision.active}
        self.offsets = np.array(
            [
                np.zeros(3)
                if tick.decision.reference is None
                else (tick.truth.tool - tick.decision.reference)[:3, 3]
                for tick in self.ticks
            ]
        )
        self.errors = np.linalg.norm(self.offsets, axis=1)

    def on_tick(self, tick):
        self.ticks.append(tick)

    def signal(self, name):
        return np.array([tick.truth.signals[name] for tick in self.ticks])
