"""Prints every speed figure as Markdown tables. Run it on an idle machine."""

import argparse
import gc
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version

import numpy as np

from benchmarks import growth, peers, ticks
from benchmarks.problem import ROBOT, TICKS, our_step, targets
from benchmarks.stages import stage_times
from benchmarks.timing import show, time_in_turns
from wholebody import Robot, load_robot
from wholebody.entrypoints.wiring.request import Request

_ARRIVED = 0.005  # m: a controller that ends further from its target was not doing the job
_RATE = 500.0  # Hz
_RUNS = 3


def steps_beside_peers(robot: Robot, placo: str | None) -> None:
    poses = targets(robot)
    steps = {
        "Pink": peers.pink_step(robot, poses),
        "mink": peers.mink_step(robot, poses),
        "`qp-weighted`": our_step(robot, poses, resolver="qp-weighted"),
        "`qp`": our_step(robot, poses, resolver="qp"),
        "`qp` with self-collision": our_step(robot, poses, resolver="qp", collisions=True),
    }
    times = time_in_turns(steps, TICKS)
    ends = {name: step(TICKS - 1) for name, step in steps.items()}
    if placo:
        times["PlaCo"], ends["PlaCo"] = peers.placo_times(placo, robot, poses)
    for name, q in ends.items():
        assert np.linalg.norm((robot.tool_pose(q) - poses[-1])[:3, 3]) < _ARRIVED, f"{name} lost the target"
    medians = {name: np.median(values) for name, values in times.items()}
    faster, floor = min(medians["Pink"], medians["mink"]), medians.get("PlaCo", np.nan)
    show(
        f"One step and its integration (Pink {version('pin-pink')}, mink {version('mink')})",
        ["Controller", "Median (µs)", "99th percentile (µs)", "× the faster of Pink and mink", "× PlaCo"],
        [
            [
                name,
                f"{median:.1f}",
                f"{np.percentile(times[name], 99):.0f}",
                f"{median / faster:.2f}",
                f"{median / floor:.1f}",
            ]
            for name, median in medians.items()
        ],
    )
    stages = stage_times(robot)
    stages["Argument checks and calls"] = medians["`qp-weighted`"] - sum(stages.values())
    show(
        "Where a `qp-weighted` step goes",
        ["Stage", "µs"],
        [[name, f"{cost:.1f}"] for name, cost in stages.items()],
    )


def whole_ticks(robot: Robot) -> None:
    requests = {
        "`slalom` with the wrench": Request(
            mission="track", scenario="slalom", assignments=("sim.wrench=true",)
        ),
        "`white-1`, `dynamic`": Request(mission="track", scenario="white-1"),
    }
    rows = []
    for name, request in requests.items():
        with ticks.replayed_ticks(request) as (tick, count):
            steps = {"ours": tick, "Pink": peers.pink_step(robot, targets(robot))}
            gc.disable()  # As in the armed loop.
            times, pinks = time_in_turns(steps, min(count, TICKS)).values()
            gc.enable()
        rows.append(
            [
                name,
                f"{np.median(times):.0f}",
                f"{np.percentile(times, 99):.0f}",
                f"{np.median(times) / np.median(pinks):.2f}",
            ]
        )
    show("A whole tick", ["Run", "Median (µs)", "99th percentile (µs)", "× Pink's step"], rows)


def real_time(duration: float) -> None:
    ours, empty, collections = ticks.lateness(_RATE, duration)
    show(
        f"Lateness of ticks at {_RATE:g} Hz for {duration:g} s ({collections} garbage collections while armed)",
        ["Loop", "Median (µs)", "99th percentile (µs)", "Worst (µs)", "Missed deadlines"],
        [
            [
                name,
                *(f"{value:.0f}" for value in np.percentile(late, (50, 99, 100))),
                int((late > 1e6 / _RATE).sum()),
            ]
            for name, late in (("On the fakes, recording", ours), ("Empty", empty))
        ],
    )


def whole_processes() -> None:
    def seconds(*arguments: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "wholebody", *arguments], cwd=folder, check=True, capture_output=True
            )
            return time.perf_counter() - start

    track, help_ = (np.median([seconds(command) for _ in range(_RUNS)]) for command in ("track", "--help"))
    rows = [
        ["`wholebody track`, 30 s simulated", f"{track:.2f}", f"{30 / track:.1f}"],
        ["`wholebody --help`", f"{help_:.2f}", ""],
    ]
    show("Whole processes", ["Command", "Seconds", "× real time"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--placo", help="the Python of an environment that has PlaCo")
    parser.add_argument("--seconds", type=float, default=60.0, help="length of the real-time runs")
    options = parser.parse_args()
    robot = load_robot(ROBOT)
    steps_beside_peers(robot, options.placo)
    whole_ticks(robot)
    whole_processes()
    for title, medians in (
        ("Joints", growth.by_joints(robot, (6, 12, 24, 60))),
        ("Obstacle points", growth.by_obstacles(robot, (10, 30, 100))),
    ):
        show(
            f"Growth of a `qp` step: {title.lower()}",
            [title, *map(str, medians)],
            [["Median (µs)", *map(round, medians.values())]],
        )
    real_time(options.seconds)


main()
