"""Feeds a run's observations to the controller again, and compares the commands."""

from pathlib import Path
from typing import Any

import numpy as np

from wholebody.adapters.recording.columns import BASE_INPUTS, WHEELS
from wholebody.adapters.recording.reader import read_header, read_observations
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.header import setup_of
from wholebody.version import VERSION

# Tolerance on commands: another processor or library may round differently, and no drive resolves less.
_SAME = 1e-9
# The one release whose runs do not record their version.
_FIRST_VERSION = "0.1.0"


def replay(folder: Path, *, resolver: str | None = None, assignments: tuple[str, ...] = ()) -> dict[str, Any]:
    """Report when and by how much the commands differ. The replay is open-loop: the observations stay as recorded."""
    header = read_header(folder)
    setup = setup_of(header, source=str(folder), resolver=resolver, assignments=assignments)
    assembly = last = Assembly(setup)
    controller = assembly.controller(header["timeouts"])
    worst: dict[str, float] = {}
    stretches: list[list[float]] = []
    ticks = differing = 0
    differed = False
    for observation, recorded in read_observations(folder):
        if recorded.mode is not setup.mode:
            raise InputError(
                f"{folder}: it holds {recorded.mode} commands, and '{setup.resolver}' gives {setup.mode}."
            )
        if observation.order is not None and (step := observation.order.step) is not None:
            setup = setup_of(
                header | dict(step), source=str(folder), resolver=resolver, assignments=assignments
            )
            last = Assembly(setup, after=last)
            controller.prepare(last.step(assembly.lasting))
        decision = controller.tick(observation)
        gaps = np.abs(
            np.concatenate([decision.command.base - recorded.base, decision.command.arm - recorded.arm])
        )
        ticks += 1
        if gaps.max() > _SAME:
            differing += 1
            base = BASE_INPUTS if len(recorded.base) == len(BASE_INPUTS) else WHEELS
            for name, gap in zip([*base, *header["joints"]], gaps.tolist(), strict=True):
                worst[name] = max(worst.get(name, 0.0), gap)
            if not differed:
                stretches.append([decision.time, decision.time])
            stretches[-1][1] = decision.time
        differed = bool(gaps.max() > _SAME)
    return {
        "recorded_version": header.get("version", _FIRST_VERSION),
        "version": VERSION,
        "ticks": ticks,
        "differing_ticks": differing,
        "max_difference": max(worst.values(), default=0.0),
        "max_difference_by_input": worst,
        "differing_times_s": stretches,
    }


def describe_replay(result: dict[str, Any], *, most_stretches: int = 10) -> str:
    if not result["differing_ticks"]:
        return f"The commands are identical in all {result['ticks']} ticks."
    stretches = result["differing_times_s"]
    times = ", ".join(f"{start:.3f} to {end:.3f} s" for start, end in stretches[:most_stretches])
    more = (
        f", and {len(stretches) - most_stretches} more stretches" if len(stretches) > most_stretches else ""
    )
    versions = (
        f"It was recorded by wholebody {result['recorded_version']} and replayed by {result['version']}, "
        "whose controller may differ."
    )
    return "\n".join(
        [
            f"The commands differ in {result['differing_ticks']} of {result['ticks']} ticks: {times}{more}.",
            "Greatest difference by input, in SI units:",
            *(f"  {name}: {gap:.3g}" for name, gap in result["max_difference_by_input"].items()),
            *([versions] if result["recorded_version"] != result["version"] else []),
        ]
    )
