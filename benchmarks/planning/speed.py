"""How many problems `plan` solves, and in how much processor time."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import wholebody
from benchmarks.planning.furniture import MARGIN, Problem, SourceSpheres, problems_in, query_of
from benchmarks.planning.rooms import box
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.settings import Settings
from wholebody.domain.planning.routes.space import Space
from wholebody.domain.robot.robot import Robot
from wholebody.domain.world.reach_settings import ReachSettings
from wholebody.domain.world.scene import Scene

#: RRT-Connect's best range of 0.35, 0.7, 1.4 and 2.8, for a base that slides and for one that is driven.
_RANGES = {True: 0.7, False: 2.8}
_PATIENCE = 2.0  # s
_CHECKED_EVERY = 2  # ticks


def _some(problems: list[Problem], count: int | None) -> list[Problem]:
    return [
        problems[k] for k in np.linspace(0, len(problems) - 1, count or len(problems)).round().astype(int)
    ]


def _planned(robot: Robot, problem: Problem) -> tuple[float, Matrix | None]:
    start, target, scene = query_of(problem)
    began = time.process_time()
    try:
        q = wholebody.plan(robot, start, target, scene=scene, settings={"reach.margin": MARGIN}).q
    except wholebody.NoRoute as failure:
        print(f"  {problem['id']}: {failure}", file=sys.stderr)
        return np.inf, None
    return time.process_time() - began, q


def _lengths(path: Matrix) -> tuple[float, float]:
    """The base's way in m, and the whole configuration's in m and rad alike."""
    changes = np.diff(path, axis=0)
    return np.linalg.norm(changes[:, :2], axis=1).sum(), np.linalg.norm(changes, axis=1).sum()


def furniture(data: Path, count: int | None) -> None:
    robot, problems = wholebody.load_robot(data / "fetch.toml"), _some(problems_in(data), count)
    spheres, rows = SourceSpheres(data / "fetch_spherized.urdf", robot.joint_names), defaultdict(list)
    _planned(robot, problems[0])
    for problem in problems:
        seconds, q = _planned(robot, problem)
        gap = np.inf if q is None else spheres.least_gap(q[::-_CHECKED_EVERY], problem)
        rows[problem["scene"]].append(
            (seconds, gap, np.nan if q is None else len(q) / robot.description.rate)
        )
    print(
        "| Scene | Planned | Least gap, mm | Median, s | 95th percentile, s | Median route, s |\n"
        "|---|---|---|---|---|---|"
    )
    for scene, values in {**rows, "all": [row for each in rows.values() for row in each]}.items():
        seconds, gaps, durations = np.transpose(values)
        middle, high = np.percentile(seconds, [50, 95], method="higher")
        print(
            f"| {scene} | {np.isfinite(seconds).sum()} of {len(seconds)} | {1000 * gaps.min():.1f} | {middle:.2f} "
            f"| {high:.2f} | {np.nanmedian(durations):.1f} |"
        )


def against_ompl(data: Path, count: int | None) -> None:
    """Each time includes choosing the goals and shortening. A failure counts as endless, and lengths are paired."""
    from benchmarks.planning.baseline import Baseline

    robot, problems = wholebody.load_robot(data / "fetch.toml"), _some(problems_in(data), count)
    space = Space(robot, Settings(ReachSettings(margin=MARGIN)))
    _planned(robot, problems[0])
    rows = defaultdict(list)
    for problem in problems:
        seconds, q = _planned(robot, problem)
        rows["wholebody"].append((seconds, *((np.nan, np.nan) if q is None else _lengths(q))))
        for sliding, name in ((False, "OMPL, driven edges"), (True, "OMPL, as if the base could slide")):
            baseline, began = (
                Baseline(space, step=_RANGES[sliding], sliding=sliding, patience=_PATIENCE),
                time.process_time(),
            )
            lengths = _lengths(baseline.shortened()) if baseline.solve(*query_of(problem)) else None
            rows[name].append(
                (time.process_time() - began, *lengths) if lengths else (np.inf, np.nan, np.nan)
            )
    print(
        "| Planner | Solved | Median, s | 95th percentile, s | Base's way | Whole way |\n"
        "|---|---|---|---|---|---|"
    )
    for name, values in rows.items():
        seconds = np.array(values)[:, 0]
        middle, high = np.percentile(seconds, [50, 95], method="higher")
        base, whole = np.nanmedian(np.array(values)[:, 1:] / np.array(rows["wholebody"])[:, 1:], axis=0)
        print(
            f"| {name} | {np.isfinite(seconds).sum()} of {len(seconds)} | {middle:.2f} | {high:.2f} "
            f"| {base:.2f} × | {whole:.2f} × |"
        )


def by_size() -> None:
    """Each row has a process of its own, so that its peak memory is its own."""
    print("| World | Way, m | Median, s | Slowest of 5, s | Added memory, MB |\n|---|---|---|---|---|")
    for solids in (10, 100, 1000, None):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(_sized, (solids,)), flush=True)


def _sized(solids: int | None) -> str:
    robot, seconds, ways = wholebody.load_robot("kairos-ur5e"), [], []
    scene, goal = _clutter(10, 0)
    wholebody.plan(robot, robot.home, goal, scene=scene)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for seed in range(5):
        scene, goal = _clutter(solids, seed) if solids else _building(seed)
        began = time.process_time()
        ways.append(_lengths(wholebody.plan(robot, robot.home, goal, scene=scene).q)[0])
        seconds.append(time.process_time() - began)
    added = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    name = f"{solids} solids" if solids else f"A 100 m map, {len(scene.table())} walls"
    return f"| {name} | {np.median(ways):.0f} | {np.median(seconds):.2f} | {max(seconds):.2f} | {added:.0f} |"


def _clutter(count: int, seed: int) -> tuple[Scene, tuple[float, ...]]:
    """Boxes over a square of 8 m² each, with the goal beyond its far corner."""
    random, side = np.random.default_rng(seed), np.sqrt(8 * count)
    places, sizes = random.uniform(2, 2 + side, (count, 2)), random.uniform(0.2, (0.8, 0.8, 1.8), (count, 3))
    boxes = (
        box("box", tuple(size), *place, yaw=random.uniform(0, 3))
        for place, size in zip(places, sizes, strict=True)
    )
    return Scene(obstacles=tuple(boxes)), (side + 3.5, side + 3.5, 0.9)


def _building(seed: int) -> tuple[Scene, tuple[float, ...]]:
    """100 × 100 m at 5 cm: rooms of 5 m with ragged walls, and a door of 1.3 m in three walls of four."""
    random, cells = np.random.default_rng(seed), np.zeros((2000, 2000), dtype=bool)
    for grid in (cells, cells.T):
        grid[::100], grid[1::100] = True, random.random((20, 2000)) < 0.9
        for wall, room in np.argwhere(random.random((20, 20)) < 0.75):
            first = 100 * room + random.integers(10, 64)
            grid[100 * wall : 100 * wall + 2, first : first + 26] = False
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "map.pgm").write_bytes(
            b"P5 2000 2000 255\n" + np.where(cells[::-1], 0, 254).astype("u1").tobytes()
        )
        Path(folder, "map.yaml").write_text(
            "image: map.pgm\nresolution: 0.05\norigin: [-2.5, -2.5, 0]\nnegate: 0\n"
            "occupied_thresh: 0.65\nfree_thresh: 0.2\n"
        )
        return wholebody.load_scene(Path(folder, "map.yaml")), (90.0, 90.0, 0.9)
