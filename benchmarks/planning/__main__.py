"""Measures the planner and `reach`.

    python -m benchmarks.planning open-floor rooms rough-rooms crossing slalom size
    python -m benchmarks.planning furniture ompl barn --data FOLDER

FOLDER holds the public problems that docs/reach.md describes. `--count` runs only so many of each.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.planning import missions, speed

_BARN_WORLDS = 50


def _runs(title: str, run: Callable[[int, Path], missions.Figures], seeds: Iterable[int]) -> None:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            results.append(figures := run(seed, Path(folder)))
            del figures["columns"]
            if figures["touched"] or not figures["arrived"]:
                print(f"  seed {seed}: {figures['reason']}", file=sys.stderr)
    arrived = [each for each in results if each["arrived"]]
    close = sum(each["position_error_final_m"] <= 0.002 for each in arrived)
    touched = sum(each["touched"] for each in results)
    print(f"{title}: {len(arrived)} of {len(results)} arrived, {close} within 2 mm; {touched} touched")
    for name in ("duration_s", "plans", "manipulability_final", "route_error_max_m", "position_error_final_m",
                 "clearance_min_m", "arm_clearance_min_m", "closing_m_s"):  # fmt: skip
        if values := [each[name] for each in results if name in each]:
            print(
                f"  {name:24} least {min(values):.4g}, median {np.median(values):.4g}, most {max(values):.4g}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = ("furniture", "ompl", "size", "open-floor", "rooms", "rough-rooms", "crossing", "barn", "slalom")
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--count", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    if options.data is None and {"furniture", "ompl", "barn"} & set(options.parts):
        parser.error("furniture, ompl and barn need --data.")

    def seeds(count: int) -> range:
        return range(options.first_seed, options.first_seed + (options.count or count))

    for part in options.parts:
        if part == "furniture":
            speed.furniture(options.data, options.count)
        elif part == "ompl":
            speed.against_ompl(options.data, options.count)
        elif part == "size":
            speed.by_size()
        elif part == "open-floor":
            for base in ("differential", "planar"):
                _runs(f"Open floor, {base}", partial(missions.far_goal, base), seeds(100))
        elif part in ("rooms", "rough-rooms"):
            on = "sim" if part == "rooms" else "rough"
            _runs(f"Rooms on {on}", partial(missions.room, on), seeds(100))
        elif part == "crossing":
            _runs("Someone crossing", partial(missions.person, "sim"), seeds(50))
        elif part == "barn":
            stride = len(json.loads((options.data / "barn.json").read_text())["worlds"]) // (
                options.count or _BARN_WORLDS
            )
            worlds = [options.first_seed + stride * k for k in range(options.count or _BARN_WORLDS)]
            _runs("BARN", partial(missions.barn, options.data), worlds)
        else:
            _runs("Slalom", partial(missions.slalom, "sim"), seeds(5))


if __name__ == "__main__":
    main()
