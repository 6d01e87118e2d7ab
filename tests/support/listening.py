"""Runs the loop with a listener that keeps every tick."""

import numpy as np
from attrs import frozen

from tests.support.legality import assert_legal_commands
from tests.support.running import setup_for
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.entrypoints.wiring.assembly import Assembly

DT = 0.008

#: Base and arm both move from the first second on, with every port in use.
BUSY = """
mission = "track"
robot = "ridgeback-ur10"

[track]
path = "wave"
relative = true
duration = 3.0
tolerance = 0.3
wave = { velocity = [0.3, 0, 0], sine = [0, 0, 0.1], period = 8.0 }

[sim]
wrench = true

[posts]
at = [[1.5, 1.5]]

[operator]
steer = true

[script]
wait = 0.1
steps = [{ duration = 20.0 }]
"""


@frozen
class Heard:
    ending: object
    ticks: list
    rig: object
    robot: object

    @property
    def commands(self):
        return np.array([np.r_[tick.decision.command.base, tick.decision.command.arm] for tick in self.ticks])

    @property
    def detection(self):
        """The first tick of the stop."""
        return next(k for k, tick in enumerate(self.ticks) if tick.decision.phase == "stopping")


class Keeper:
    def __init__(self, hook):
        self.ticks, self._hook = [], hook

    def on_tick(self, tick):
        self.ticks.append(tick)
        self._hook(tick)


def listen(tmp_path, *settings, prepare=lambda assembly, rig: None, listeners=(), on="sim"):
    """`prepare` may return a function that hears each tick."""
    scenario = tmp_path / "busy.toml"
    scenario.write_text(BUSY)
    assembly = Assembly(setup_for("track", scenario=str(scenario), on=on, set=settings))
    with assembly.rig() as rig:
        keeper = Keeper(prepare(assembly, rig) or (lambda tick: None))
        controller = assembly.controller({name: device.timeout for name, device in rig.devices()})
        ending = ControlLoop(rig, controller).run([keeper, *listeners])
    return Heard(ending, keeper.ticks, rig, assembly.brief.robot)


def assert_stopped_safely(heard, device):
    """Base and arm brake from the tick of detection, within their limits, and then stay at rest."""
    assert heard.ending.outcome == "stopped"
    assert heard.ending.fault.device == device
    assert heard.ending.reason == f"{device}: {heard.ending.fault.cause}"
    commands = heard.commands
    speeds = np.abs(commands[heard.detection - 1 :])
    for part in (speeds[:, :3], speeds[:, 3:]):
        assert part[0].max() > 0.01
        assert part[1].max() < part[0].max()
    # With both drives sound, a joint may speed up a little to keep the tool on its path. The arm as a whole may not.
    assert np.all(np.diff(speeds if device in ("base", "arm", "loop") else speeds[:, :3], axis=0) <= 0)
    assert speeds[1:, 3:].max() < speeds[0, 3:].max()
    assert not commands[-1].any()
    if device != "loop":
        assert_legal_commands(heard.robot, commands, DT)
    clock, poses = heard.rig.clock, []
    for _ in range(2):
        clock.wait_until(clock.now() + 0.5)
        poses.append(heard.rig.witness.truth().q)
    assert np.abs(poses[1] - poses[0]).max() < 1e-4
