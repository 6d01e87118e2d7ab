"""`servo` on the command line's path, with targets from a port."""

import numpy as np
import pytest
from attrs import evolve

from tests.support.running import run, setup_for
from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.domain.sensing.samples import TargetSample
from wholebody.entrypoints.cli.commands.replay import replay
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.runner import run_once

FORWARD = np.array([0.1, 0, 0, 0, 0, 0])


class Source:
    """Gives `target(time)` at 20 Hz, and its last sample again where that is None."""

    timeout = 0.1

    def __init__(self, now, target):
        self._now, self._target, self._sample, self._due = now, target, None, 0.0
        self.open = False

    def connect(self):
        self.open = True

    def close(self):
        self.open = False

    def read(self):
        assert self.open
        if (now := self._now()) >= self._due:
            self._sample, self._due = self._target(now) or self._sample, self._due + 0.05
        return self._sample


def served(folder, target, *settings):
    setup = setup_for("servo", on="ideal", set=["duration=2", *settings])
    assembly = Assembly(setup, refit=lambda rig: evolve(rig, target=Source(rig.clock.now, target)))
    return run_once(assembly, lambda: folder)


def test_it_waits_for_twists_follows_them_rests_when_they_end_and_replays(tmp_path):
    result = served(tmp_path, lambda t: TargetSample(time=t, twist=FORWARD) if 0.3 <= t < 1.3 else None)
    columns, t = result.run.columns, result.run.columns["t"]
    speeds = np.abs([values for name, values in columns.items() if name.startswith("u_")]).max(axis=0)
    assert (result.summary["outcome"], result.summary["metrics"]["lapses"]) == ("completed", 1)
    assert not speeds[(t < 0.3) | (t > 1.8)].any()
    assert np.gradient(columns["tool_x"], t)[(t > 0.6) & (t < 1.45)] == pytest.approx(0.1, rel=0.03)
    assert replay(tmp_path)["differing_ticks"] == 0


def test_a_twist_in_the_bases_axes_turns_with_it(tmp_path):
    settings = ("frame=base", f"start.yaw={np.pi / 2}")
    columns = served(tmp_path, lambda t: TargetSample(time=t, twist=FORWARD), *settings).run.columns
    assert [np.ptp(columns[f"tool_{axis}"]) for axis in "xy"] == pytest.approx([0, 0.2], abs=0.01)


@pytest.mark.parametrize(
    "values",
    [{"twist": FORWARD * np.nan}, {"pose": np.zeros(7)}, {"pose": np.ones(4)}, {}],
    ids=["nan", "no rotation", "four numbers", "nothing"],
)
def test_a_flawed_target_stops_the_robot_before_it_moves(tmp_path, values):
    result = served(tmp_path, lambda t: TargetSample(time=t, **values))
    assert result.summary["fault"]["device"] == "target"
    assert np.ptp(result.run.columns["tool_x"]) == 0


@pytest.mark.parametrize("offset", [-1.0, 1.0])
def test_a_target_from_another_time_is_not_followed(tmp_path, offset):
    summary = served(tmp_path, lambda t: TargetSample(time=t + offset, twist=FORWARD)).summary
    assert (summary["outcome"], summary["reason"]) == ("missed", "No target came.")


def test_a_source_that_fails_stops_the_robot(tmp_path):
    def target(time):
        if time > 0.5:
            raise DeviceError("the link was closed")
        return TargetSample(time=time, twist=FORWARD)

    assert served(tmp_path, target).summary["reason"] == "target: the link was closed"


def test_it_is_refused_without_a_source(tmp_path):
    with pytest.raises(InputError, match="a device on the target port"):
        run("servo", tmp_path, on="ideal")
