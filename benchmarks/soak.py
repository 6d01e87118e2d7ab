"""Seeded missions with random faults on the fakes, and an hour of simulated time. Fails on any broken rule."""

import argparse
import logging
import resource
from collections import Counter
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.ticks import recorded_loop
from tests.support.legality import assert_legal_commands
from wholebody.adapters.files.robot.robot_file import builtin_robots, read_robot
from wholebody.adapters.simulation.virtual.faults import KINDS
from wholebody.adapters.simulation.virtual.mishap import MISHAP_PORTS
from wholebody.adapters.system.terminal import configure_logs
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.catalog import RESOLVERS
from wholebody.entrypoints.wiring.request import Request, make_setup

_LONGEST_MISSION = 60.0  # s simulated: anything longer is a hang
_PATIENCE = 300  # s of wall time for one mission
_FLAT = 1.0  # MB of growth, after the first sixth of the run has filled the allocator's pools
_ALWAYS_STOPS = ("silent", "disconnected", "nan", "crashed", "fault", "late", "occluded")
_MISSIONS = {"track": 0.7, "guide": 0.1, "push": 0.1, "brush": 0.1}


def random_request(seed: int) -> Request:
    random = np.random.default_rng(seed)
    mission = str(random.choice(list(_MISSIONS), p=list(_MISSIONS.values())))
    devices, settings, choices = ["base", "arm", "wrench", "mocap"], ["sim.wrench=true"], {}
    if mission == "track":
        robot = str(random.choice(list(builtin_robots())))
        choices = {
            "robot": robot,
            "resolver": str(random.choice([name for name in RESOLVERS if name != "dynamic"])),
        }
        sine, velocity = random.uniform(-0.6, 0.6, (2, 3)).tolist()
        settings += ["path=wave", "relative=true", "duration=2", "settle_time=0.2", "wave.period=3"]
        settings += [f"wave.sine={sine}", f"wave.velocity={velocity}", f"start.yaw={random.uniform(-3, 3)}"]
        devices += [f"laser{index}" for index in range(len(read_robot(robot).lasers))]
    # Force missions last long, so theirs is always a fault that ends them.
    kind = random.choice(
        [kind for kind in KINDS if kind not in MISHAP_PORTS] if mission == "track" else _ALWAYS_STOPS
    )
    devices = ["arm"] if kind == "slowed" else devices
    onset = random.uniform(0, 1.9 if mission == "track" else 4)
    settings += [f"fault.device={random.choice(devices)}", f"fault.kind={kind}", f"fault.time={onset}"]
    if mission == "track" and random.random() < 0.3:
        settings.append(f"fault.duration={random.uniform(0.01, 0.3)}")
    return Request(mission=mission, on="ideal", seed=seed, assignments=tuple(settings), **choices)


def soak_one(seed: int) -> str:
    """The outcome. Raises if a limit is broken, the robot is left moving, or a fault goes unnoticed."""
    assembly, ticks = Assembly(make_setup(random_request(seed))), []
    robot, fault = assembly.brief.robot, assembly.setup.sections["fault"]

    class Keeper:
        def on_tick(self, tick):
            ticks.append(tick)
            if tick.decision.time > _LONGEST_MISSION:
                raise SystemExit(f"seed {seed} hangs")

    with assembly.rig() as rig:
        timeouts = {name: device.timeout for name, device in rig.devices()}
        ending = ControlLoop(rig, assembly.controller(timeouts)).run([Keeper()])
    try:
        assert ending.fault is None or ending.fault.device == fault.device, ending.reason
        if ticks:
            commands = np.array(
                [np.r_[tick.decision.command.base, tick.decision.command.arm] for tick in ticks]
            )
            assert_legal_commands(robot, commands, assembly.brief.dt)
            joints = np.array([tick.truth.q[3:] for tick in ticks])
            assert np.all((robot.lower <= joints) & (joints <= robot.upper))
            assert not commands[-1].any()
            if fault.kind in _ALWAYS_STOPS and fault.duration is None:
                assert ending.fault or ticks[-1].observation.time < fault.time + timeouts[fault.device]
    except AssertionError as error:
        raise AssertionError(f"seed {seed}: {error}") from error
    return str(ending.outcome)


def _quietly(seed: int) -> str:
    configure_logs(level=logging.ERROR)
    return soak_one(seed)


def memory_over(duration: float) -> list[float]:
    """Resident megabytes after each simulated minute of one recorded run."""
    settings = (
        "path=wave",
        "relative=true",
        f"duration={duration}",
        "wave.sine=0.3,0.3,0.1",
        "sim.wrench=true",
    )
    sizes = []

    class Gauge:
        def on_tick(self, tick):
            if tick.decision.time >= 60 * (len(sizes) + 1):
                sizes.append(
                    int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
                )

    with recorded_loop(Request(mission="track", on="ideal", assignments=settings)) as (
        rig,
        controller,
        recorder,
    ):
        ending = ControlLoop(rig, controller).run([recorder, Gauge()])
    assert ending.outcome == "completed", ending.reason
    return sizes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--minutes", type=int, default=60)
    options = parser.parse_args()
    configure_logs(level=logging.ERROR)
    outcomes = Parallel(-1, timeout=_PATIENCE)(delayed(_quietly)(seed) for seed in range(options.missions))
    print(f"{options.missions} missions, no limit broken, no hang: {dict(Counter(outcomes))}", flush=True)
    sizes = memory_over(60.0 * options.minutes)
    print("Memory (MB) by minute:", *(f"{size:.1f}" for size in sizes))
    assert sizes[-1] - sizes[len(sizes) // 6] < _FLAT, "memory grows"


if __name__ == "__main__":
    main()
