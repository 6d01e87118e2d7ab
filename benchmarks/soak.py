"""Seeded missions with and without faults, and an hour of simulated time. Fails on any broken rule."""

import argparse
import logging
import resource
from collections import Counter
from pathlib import Path

from joblib import Parallel, delayed

from benchmarks.soak_missions import faulty_mission, sound_mission
from benchmarks.ticks import recorded_loop
from wholebody.adapters.system.terminal import configure_logs
from wholebody.application.loop.control_loop import ControlLoop
from wholebody.entrypoints.wiring.inputs.request import Request

_FLAT = 1.0  # MB of growth, after the first sixth of the run has filled the allocator's pools


def _quietly(check, seed: int) -> str:
    configure_logs(level=logging.ERROR)
    try:
        return check(seed)
    except AssertionError as error:
        raise AssertionError(f"{check.__name__}({seed}): {error}") from error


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
    parser.add_argument("--faulty", type=int, default=1000, help="missions with a fault")
    parser.add_argument("--sound", type=int, default=1000, help="missions without one")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--minutes", type=int, default=60)
    parser.add_argument("--workers", type=int, default=-1)
    options = parser.parse_args()
    configure_logs(level=logging.ERROR)
    for check, count in ((faulty_mission, options.faulty), (sound_mission, options.sound)):
        seeds = range(options.first_seed, options.first_seed + count)
        outcomes = Parallel(options.workers)(delayed(_quietly)(check, seed) for seed in seeds)
        print(f"{count} × {check.__name__}, no rule broken: {dict(Counter(outcomes))}", flush=True)
    if not options.minutes:
        return
    sizes = memory_over(60.0 * options.minutes)
    print("Memory (MB) by minute:", *(f"{size:.1f}" for size in sizes))
    assert sizes[-1] - sizes[len(sizes) // 6] < _FLAT, "memory grows"


if __name__ == "__main__":
    main()
