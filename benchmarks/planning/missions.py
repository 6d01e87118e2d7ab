"""Runs `reach` in simulation, and judges each run by the simulator's truth."""

import json
import logging
import math
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import wholebody
from benchmarks.planning import robots
from benchmarks.planning.rooms import Goal, crossing, random_room
from benchmarks.rough import Lab
from wholebody.adapters.system.terminal import configure_logs
from wholebody.domain.core.geometry import quaternion_of
from wholebody.domain.world.scene import Obstacle, Scene
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup
from wholebody.entrypoints.wiring.runner import run_once

ROOM_ROBOTS = ("ridgeback-ur10", "kairos-ur5e", "vogui-ur10e", "mecanum-gen3")
_BARN_TIME, _BARN_RANGE = 100.0, 1.0  # s, m

Figures = dict[str, Any]


def reach(
    robot: Path | str, goal: Goal, folder: Path, *, assignments: Sequence[str] = (), **request: Any
) -> Figures:
    """The summary's metrics, with the run's `columns`, its `reason`, and whether it `arrived` and `touched`."""
    configure_logs(level=logging.ERROR)
    request = Request(
        mission="reach",
        robot=str(robot),
        options={"reach.to": list(goal)},
        assignments=tuple(assignments),
        **request,
    )
    result = run_once(Assembly(make_setup(request)), lambda: Path(tempfile.mkdtemp(dir=folder)))
    metrics = result.summary["metrics"]
    (result.folder / "run.mcap").unlink()
    gap = min(metrics.get("clearance_min_m", math.inf), metrics.get("arm_clearance_min_m", math.inf))
    arrived = result.summary["outcome"] == "completed"
    return metrics | {
        "arrived": arrived,
        "touched": gap <= 0,
        "reason": result.summary["reason"],
        "columns": result.run.columns,
    }


def far_goal(base: str, seed: int, folder: Path) -> Figures:
    """The tool's pose in a random posture 0.2 rad inside the ranges, 1 to 4 m away at a random heading."""
    path, random = robots.panda(folder, base), np.random.default_rng(seed)
    robot = wholebody.load_robot(path)
    distance, bearing, heading = random.uniform((1, -math.pi, -math.pi), (4, math.pi, math.pi))
    pose = robot.tool_pose([0, 0, heading, *random.uniform(robot.lower + 0.2, robot.upper - 0.2)])
    goal = (distance * math.cos(bearing), distance * math.sin(bearing), pose[2, 3], *quaternion_of(pose))
    return reach(path, goal, folder, on="ideal", seed=seed)


def room(on: str, seed: int, folder: Path) -> Figures:
    name = ROOM_ROBOTS[seed % len(ROOM_ROBOTS)]
    robot = str(robots.gen3_with_a_laser(folder)) if name == "mecanum-gen3" else name
    scene, goal = random_room(wholebody.load_robot(robot), seed)
    flaws = seed % len(ROOM_ROBOTS)
    calibration = _commissioned(robot, flaws, folder) if on == "rough" else None
    assignments = [f"sim.seed={flaws}"] * (on == "rough")
    return reach(
        robot, goal, folder, on=on, scene=scene, seed=seed, calibration=calibration, assignments=assignments
    )


@cache
def _commissioned(robot: str, seed: int, folder: Path) -> Path:
    configure_logs(level=logging.ERROR)
    lab = Lab(robot, seed, folder)
    list(lab.commission())
    return lab.calibration


def person(on: str, seed: int, folder: Path) -> Figures:
    """`closing_m_s` is the base's greatest speed towards the person while they are within its margin."""
    scene, goal = crossing(seed)
    figures = reach(ROOM_ROBOTS[seed % 3], goal, folder, on=on, scene=scene, seed=seed)
    columns, (walker,) = figures["columns"], scene.obstacles
    base = np.column_stack([columns["base_x"], columns["base_y"]])
    towards = np.array(walker.position[:2]) + np.outer(columns["t"], walker.velocity[:2]) - base
    closing = (np.gradient(base, columns["t"], axis=0) * towards).sum(axis=1) / np.linalg.norm(
        towards, axis=1
    )
    return figures | {"closing_m_s": float(closing[columns["clearance"] < 0.1].max(initial=0.0))}


def barn(data: Path, number: int, folder: Path) -> Figures:
    """`arrived` is BARN's own test: within 1 m of the goal in 100 s, without contact. Every post is hidden."""
    worlds = json.loads((data / "barn.json").read_text())
    width = 2 * worlds["cylinder_radius"]
    posts = tuple(
        Obstacle(name="post", kind="cylinder", size=(width, width, 1.0), position=(x, y, 0.5), hidden=True)
        for x, y in worlds["worlds"][number]["cylinders"]
    )
    figures = reach(
        robots.jackal(folder), (*worlds["goal"], 0.85), folder, on="sim", scene=Scene(obstacles=posts), seed=number,
        assignments=[f"start.{key}={value}" for key, value in zip(("x", "y", "yaw"), worlds["start"], strict=True)],
    )  # fmt: skip
    columns = figures["columns"]
    there = (
        np.hypot(columns["base_x"] - worlds["goal"][0], columns["base_y"] - worlds["goal"][1]) < _BARN_RANGE
    )
    return figures | {"arrived": bool(there[columns["t"] <= _BARN_TIME].any()) and not figures["touched"]}


def slalom(on: str, seed: int, folder: Path) -> Figures:
    """The posts of the scenario `slalom`, seen only by laser, and the end of its line."""
    path = robots.husky(folder)
    robot = wholebody.load_robot(path)
    goal = tuple(robot.tool_pose(robot.home)[:3, 3] + (4, 0, 0))
    return reach(path, goal, folder, on=on, scenario="slalom", seed=seed)
