"""A stop is believed only from samples. The keeper runs here on a fake clock, with no process."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from wholebody.adapters.devices.process import link as keeping
from wholebody.adapters.devices.process.link import DriveLink, Keeper
from wholebody.adapters.devices.process.stopping import Stopping
from wholebody.domain.core.errors import DeviceError
from wholebody.domain.sensing.samples import ArmSample, BaseSample

ALLOWANCE = 2.0  # s


def joints(time, position=0.0, speed=0.0):
    return ArmSample(time=time, positions=np.array([0.0, position]), velocities=np.array([0.0, speed]))


def rests(samples_at, began=0.0):
    stopping = Stopping(began, ALLOWANCE)
    for time in np.arange(0, 0.5, 0.04):
        stopping.observe(samples_at(time))
    return stopping.at_rest


def test_noisy_odometry_at_rest_is_rest():
    random = np.random.default_rng(0)
    assert rests(lambda t: [BaseSample(time=t, pose=np.ones(3), twist=random.normal(0, 0.005, 3))])


@pytest.mark.parametrize(
    "samples_at",
    [
        lambda t: [joints(t, speed=0.02)],
        lambda t: [joints(t, position=0.05 * t)],
        lambda t: [joints(t, math.nan, math.nan)],
        lambda t: [joints(0.0)],
        lambda t: [joints(t - 1)],
        lambda t: [BaseSample(time=t, pose=np.zeros(3), twist=np.zeros(3)), joints(t, speed=0.3)],
    ],
    ids=["creeping", "moving with no speed", "nan", "one old sample", "from before", "one port of two"],
)
def test_what_is_not_rest(samples_at):
    assert not rests(samples_at)


class Joint(DriveLink):
    pause = 0.01

    def __init__(self, clock, *, deaf_until=0.0, silent=False, fault=False, persistence=0.0):
        self.clock, self.deaf_until, self.silent, self.fault = clock, deaf_until, silent, fault
        self.persistence, self.speed = persistence, 0.0

    def open(self):
        pass

    def arm(self, mode):
        self.speed = 0.5

    def command(self, values):
        pass

    def stop(self):
        if self.clock.now < self.deaf_until:
            raise DeviceError("refused")
        self.speed = 0.0

    def receive(self):
        return [] if self.silent else [joints(self.clock.now, speed=self.speed)]

    def check(self):
        if self.fault:
            raise DeviceError("its own fault")


@pytest.fixture
def keep(monkeypatch):
    """Arms a joint and gives it orders, one a loop. Returns it, and when the parent heard what."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    clock.sleep = lambda duration: setattr(clock, "now", clock.now + duration)
    monkeypatch.setattr(keeping, "time", clock)
    monkeypatch.setattr(keeping, "_allow", lambda duration: None)
    monkeypatch.setattr(keeping.signal, "signal", lambda *_: None)

    def run(*orders, **options):
        joint, heard, queue = Joint(clock, **options), {}, [("arm", "velocity"), *orders]

        def receive(wait):
            clock.sleep(wait)
            assert clock.now < 60, "the keeper never ends"
            return queue.pop(0) if queue and wait else None

        channel = SimpleNamespace(
            receive=receive, send=lambda *said: heard.setdefault(said[0], (clock.now, said))
        )
        Keeper(lambda: joint, timeout=0.1, stopping_time=ALLOWANCE)(
            channel, SimpleNamespace(put=lambda _: None)
        )
        return joint, heard

    return run


@pytest.mark.parametrize("fault", [False, True])
def test_a_lost_stop_is_repeated_until_the_samples_show_rest(keep, fault):
    joint, heard = keep(("close",), deaf_until=0.55, fault=fault)
    assert joint.speed == 0
    assert "unconfirmed" not in heard
    assert 0.65 <= heard["ended"][0] < 0.85


@pytest.mark.parametrize("order", ["stop", "close"])
def test_a_stop_that_never_takes_is_reported(keep, order):
    _, heard = keep((order,), deaf_until=math.inf)
    when, (_, cause) = heard["unconfirmed"]
    assert when == pytest.approx(ALLOWANCE, abs=0.05)
    assert "no rest" in cause
    assert ("fault" in heard) == (order == "stop")


def test_silence_confirms_nothing(keep):
    assert "sends nothing" in keep(("close",), silent=True)[1]["unconfirmed"][1][1]


def test_a_persistent_link_is_reported_in_time_and_still_stopped(keep):
    joint, heard = keep(("close",), deaf_until=7.5, persistence=10.0)
    assert heard["unconfirmed"][0] < ALLOWANCE + 0.05
    assert joint.speed == 0
