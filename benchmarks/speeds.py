"""The speeds that the project holds itself to, each as a ratio to something timed in the same run."""

import argparse
import gc
import os
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks import peers, processes, ticks
from benchmarks.problem import ROBOT, TICKS, our_step, targets
from benchmarks.timing import TURN, WARM_UP, show, time_in_turns
from wholebody import Robot, load_robot
from wholebody.entrypoints.wiring.inputs.request import Request

_ARRIVED = 0.005  # m: a controller that ends further from its target was not doing the job
_RATE = 500.0  # Hz
_SPELL = 3.0  # s: the loop and an empty one take turns of this length
_COMMANDS = {
    "A half-second `track`": (["track", "half.csv", "--relative"], 7, 0.6),
    "`track figure8`": (["track", "figure8"], 7, 0.6),
    "`track --scenario white-1`": (["track", "--scenario", "white-1"], 3, 0.5),
}
PARTS = ("steps", "ticks", "processes", "deadlines", "demo")

#: What was timed, our figure, what it is held against, that one's figure, the unit, and the greatest ratio allowed.
Row = tuple[str, float, str, float, str, float | None]


def steps(robot: Robot, placo: str | None) -> Iterator[Row]:
    poses = targets(robot)
    controllers = {
        "Pink": peers.pink_step(robot, poses),
        "mink": peers.mink_step(robot, poses),
        "`qp`": our_step(robot, poses, resolver="qp"),
        "`qp-weighted`": our_step(robot, poses, resolver="qp-weighted"),
        "`qp` with self-collision": our_step(robot, poses, resolver="qp", collisions=True),
    }
    times = time_in_turns(controllers, TICKS)
    ends = {name: step(TICKS - 1) for name, step in controllers.items()}
    if placo:
        times["PlaCo"], ends["PlaCo"] = peers.placo_times(placo, robot, poses)
    for name, q in ends.items():
        assert np.linalg.norm((robot.tool_pose(q) - poses[-1])[:3, 3]) < _ARRIVED, f"{name} lost the target"
    medians = {name: np.median(values) for name, values in times.items()}
    for name, most in (("`qp`", 0.35), ("`qp-weighted`", 0.25), ("`qp` with self-collision", None)):
        yield f"A step, {name}", medians[name], f"Pink {version('pin-pink')}", medians["Pink"], "µs", most
    for name in ("`qp`", "`qp-weighted`"):
        for peer in filter(medians.__contains__, ("mink", "PlaCo")):
            yield f"A step, {name}", medians[name], peer, medians[peer], "µs", None


def whole_ticks(robot: Robot) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        (scene := Path(folder) / "aisle.toml").write_text(ticks.aisle(20))
        slalom = {"mission": "track", "scenario": "slalom", "assignments": ("sim.wrench=true",)}
        for name, request, most in (
            ("`slalom` with 20 solids", Request(**slalom, scene=str(scene)), (2.0, 4.0)),
            ("`slalom`", Request(**slalom), (None, None)),
            (
                "`white-1`",
                Request(mission="track", scenario="white-1", assignments=("duration=4",)),
                (None, None),
            ),
        ):
            with ticks.replayed_ticks(request) as (tick, count):
                both = {"ours": tick, "Pink": peers.pink_step(robot, targets(robot))}
                gc.disable()  # As in the armed loop.
                times, pinks = time_in_turns(both, min(count, TICKS)).values()
                gc.enable()
            warm = times[(WARM_UP + np.arange(len(times))) % TURN > 0]
            for label, figure, bound in (
                (f"A tick of {name}, median", np.median(times), most[0]),
                ("The same, 99th percentile", np.percentile(times, 99), most[1]),
                ("The same, without each tick that follows Pink's turn", np.percentile(warm, 99), None),
            ):
                yield label, figure, "Pink's step", np.median(pinks), "µs", bound


def whole_processes() -> Iterator[Row]:
    for name, (arguments, runs, most) in _COMMANDS.items():
        ours, released = processes.seconds_of(arguments, runs=runs)
        yield name, ours, "the release", released, "s", most


def deadlines(duration: float) -> Iterator[Row]:
    spells = [ticks.lateness(_RATE, min(_SPELL, duration)) for _ in range(max(1, round(duration / _SPELL)))]
    assert not sum(collections for _, _, collections in spells), "garbage was collected while armed"
    ours, empty = (np.concatenate([spell[k] for spell in spells]) for k in range(2))
    missed = [int((late > 1e6 / _RATE).sum()) for late in (ours, empty)]
    yield f"Missed deadlines of {len(empty)} at {_RATE:g} Hz", missed[0], "an empty loop", missed[1], "", 2.0
    yield (
        "Lateness, 99th percentile",
        np.percentile(ours, 99),
        "an empty loop",
        np.percentile(empty, 99),
        "µs",
        None,
    )


def demo() -> Iterator[Row]:
    ours, released = processes.seconds_of_demo()
    yield "`make demo` in a fresh clone", ours, "the release", released, "s", 0.6


def cells(row: Row) -> list[object]:
    name, ours, against, theirs, unit, most = row
    verdict = "" if most is None else f"{most:g}: {'met' if ours <= most * theirs else 'NOT MET'}"
    figures = (f"{float(f'{figure:.3g}'):g} {unit}".strip() for figure in (ours, theirs))
    return [
        name,
        next(figures),
        f"{against}: {next(figures)}",
        f"{ours / theirs:.2f}" if theirs else "",
        verdict,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--placo", help="the Python of an environment that has PlaCo")
    parser.add_argument("--seconds", type=float, default=60.0, help="length of the real-time runs")
    options, robot = parser.parse_args(), load_robot(ROBOT)
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    parts = (
        steps(robot, options.placo),
        whole_ticks(robot),
        whole_processes(),
        deadlines(options.seconds),
        demo(),
    )
    chosen = [rows for name, rows in zip(PARTS, parts, strict=True) if name in (options.parts or PARTS)]
    show(
        f"Speed, from a load of {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores",
        ["What", "Ours", "Against", "Ratio", "At most"],
        (cells(row) for rows in chosen for row in rows),
    )


if __name__ == "__main__":
    main()
