"""Times steps in turns, so that a change in the machine's load falls on all of them alike."""

import time
from collections.abc import Callable, Iterable, Mapping
from itertools import chain

import numpy as np

WARM_UP = 200
TURN = 100


def time_in_turns(steps: Mapping[str, Callable[[int], object]], count: int) -> dict[str, np.ndarray]:
    """Microseconds for each call of each `step(k)`, with k from 0 to `count`, less the warm-up."""
    times = {name: np.empty(count) for name in steps}
    for first in range(0, count, TURN):
        for name, step in steps.items():
            for k in range(first, min(first + TURN, count)):
                start = time.perf_counter()
                step(k)
                times[name][k] = time.perf_counter() - start
    return {name: values[WARM_UP:] * 1e6 for name, values in times.items()}


def show(title: str, head: list[str], rows: Iterable[list[object]]) -> None:
    """A Markdown table."""
    print(f"\n### {title}\n")
    for row in chain([head, ["---"] * len(head)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
