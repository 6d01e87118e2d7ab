"""Emulated boards joined straight to the code under test, with no process between."""

import time

from tests.contract.providers import BUSES, made_up
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.adapters.devices.can.settings import Cia402Settings, OdriveSettings
from wholebody.domain.robot.robot import Robot


class Wire:
    """Stands in for a `Bus`. `sent` is all that the host has sent."""

    def __init__(self):
        self.boards, self.sent, self.inbox = [], [], []

    def send(self, frames):
        for frame in frames:
            self.sent.append(frame)
            for board in self.boards:
                board.hear(frame, time.monotonic())

    def frames(self):
        for board in self.boards:
            board.poll(time.monotonic())
        while self.inbox:
            yield self.inbox.pop(0)


def arm_on(kind, *joints, **keys):
    settings = {"cia402": Cia402Settings, "odrive": OdriveSettings}[kind](**BUSES[kind] | keys, joints=joints)
    return settings, Drivetrain(settings, Robot(made_up(joints=len(joints))))
