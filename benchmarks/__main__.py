"""Prints where a step's time goes and how it grows, as Markdown tables. `speeds` has the comparisons."""

from benchmarks import growth
from benchmarks.problem import ROBOT
from benchmarks.stages import stage_times
from benchmarks.timing import show
from wholebody import load_robot


def main() -> None:
    robot = load_robot(ROBOT)
    stages = [[name, f"{cost:.1f}"] for name, cost in stage_times(robot).items()]
    show("The stages of a `qp-weighted` step, each alone", ["Stage", "µs"], stages)
    for title, medians in (
        ("Joints", growth.by_joints(robot, (6, 12, 24, 60))),
        ("Obstacle points", growth.by_obstacles(robot, (10, 30, 100))),
    ):
        show(
            f"Growth of a `qp` step: {title.lower()}",
            [title, *map(str, medians)],
            [["Median (µs)", *map(round, medians.values())]],
        )


main()
