"""Emulated boards joined straight to the code under test, with no process between."""

import sys
import time

from tests.contract.providers import BUSES, made_up
from wholebody.adapters.devices.can import boards, cia402, cia402_setup, odrive
from wholebody.adapters.devices.can.drivetrain import Drivetrain
from wholebody.adapters.devices.can.settings import Cia402Settings, OdriveSettings
from wholebody.domain.robot.robot import Robot


class FakeTime:
    """Stands in for the module `time`: it passes only in `sleep`, so no load on the machine can trip a watchdog."""

    def __init__(self):
        self.now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, duration):
        self.now += duration

    def replace_in(self, monkeypatch):
        for module in (boards, cia402, cia402_setup, odrive, sys.modules[__name__]):
            monkeypatch.setattr(module, "time", self)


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
