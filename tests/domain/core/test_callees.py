from itertools import islice

import pytest

from tests.support.running import setup_for
from wholebody import Tracker, load_robot
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.domain.core.callees import kernels_behind
from wholebody.domain.core.kernel_call import Kernel
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.names.catalog import MISSIONS


def files_behind(robot, **options):
    tracker = Tracker(load_robot(robot), 0.01, **options)
    return {one.function.__module__.rpartition(".")[2] for one in kernels_behind(*vars(tracker).values())}


def test_only_the_parts_that_were_built_count():
    plain = files_behind("ridgeback-ur10", settings={"self_collision.avoid": False})
    assert {"least_squares", "falling_behind", "following", "small_svd"} <= plain
    assert not plain & {"jerk", "steering", "priorities", "obstacle_memory", "qp_weighted"}
    assert "qp_weighted" in files_behind("ridgeback-ur10", resolver="qp-weighted")


RUNS = [(mission, {}) for mission in MISSIONS if mission != "servo"] + [
    ("track", {"scenario": name}) for name in ("white-3", "slalom")
]


@pytest.mark.parametrize(("mission", "request_"), RUNS)
def test_every_kernel_that_a_controller_calls_was_foreseen(mission, request_, monkeypatch):
    assembly = Assembly(setup_for(mission, on="ideal", **request_))
    with assembly.rig() as rig:
        controller = assembly.controller({name: device.timeout for name, device in rig.devices()})
        foreseen = kernels_behind(controller)
        called, tick = set(), controller.tick

        def watched(observation):
            with monkeypatch.context() as patch:
                patch.setattr(Kernel, "__call__", lambda one, *given: called.add(one) or one.func(*given))
                return tick(observation)

        controller.tick = watched
        ticks = ControlLoop(rig, controller).ticks([])
        assert len(list(islice(ticks, 160))) > 20
        ticks.close()
    assert called
    assert [one.function.__name__ for one in called if one not in foreseen] == []
