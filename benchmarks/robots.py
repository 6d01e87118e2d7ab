"""The table of docs/your-robot.md: `init` on each description in a folder, then each mission's default scenario.

    python -m benchmarks.robots FOLDER [NAME...] [--missions track,push]

FOLDER holds NAME.urdf or NAME.xacro files, or links to them. For a bare arm, NAME.base holds what `--base` takes.
"""

import argparse
import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import structlog

from wholebody.adapters.files.robot.robot_file import read_robot
from wholebody.adapters.files.robot.survey.draft import draft_robot_file
from wholebody.domain.core.errors import InputError
from wholebody.entrypoints.wiring.assembly import Assembly
from wholebody.entrypoints.wiring.inputs.request import Request, make_setup
from wholebody.entrypoints.wiring.runner import run_once

MISSIONS = ("track", "push", "brush", "guide", "reconfigure")


def outcome(mission: str, robot: Path) -> str:
    """With what the scenario was fitted to, if the run completes. Any reason goes to standard error."""
    try:
        setup = make_setup(Request(mission=mission, robot=str(robot)))
        with tempfile.TemporaryDirectory() as folder:
            summary = run_once(Assembly(setup), lambda: Path(folder)).summary
    except InputError as error:
        summary = {"outcome": "refused", "reason": str(error)}
    if summary["reason"].startswith("signal:"):
        sys.exit(summary["reason"])
    if summary["outcome"] != "completed":
        print(f"{robot.stem} {mission}: {summary['reason']}", file=sys.stderr)
        return f"**{summary['outcome']}**"
    given = setup.sections
    match mission:
        case "track":
            return f"✓ ×{given['track'].scale:g}" + ", position" * given["track"].position_only
        case "push":
            return f"✓ {given['object'].mass:g} kg"
        case "brush":
            return f"✓ {given['brush'].force:g} N" + ", free base" * (given["brush"].base == "free")
        case "guide":
            return f"✓ {max(stop[1] for stop in given['hand'].stops):.1f} m"
    return "✓"


def row(source: Path, missions: list[str], folder: Path) -> str:
    note, file = source.with_suffix(".base"), folder / f"{source.stem}.toml"
    base = note.read_text().strip() if note.exists() else None
    file.write_text(draft_robot_file(source, file, tool=None, base=base, arguments={}).text(source.name))
    robot = read_robot(file)
    excesses = [1000 * part.excess for part in robot.parts if part.excess is not None]
    measured = 2 * len(excesses) > len(robot.parts)
    cells = [
        source.stem,
        f"{robot.base.type}, {sum(joint.mimic is None for joint in robot.arm.joints)}",
        f"{sum(len(part.capsules) for part in robot.parts)}: "
        + (f"{np.median(excesses):.0f}, {max(excesses):.0f}" if measured else "estimated"),
        *(outcome(mission, file) for mission in missions),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--missions", default=",".join(MISSIONS))
    arguments = parser.parse_args()
    missions = arguments.missions.split(",")
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.CRITICAL))
    titles = ["Robot", "Base, joints", "Shapes: excess, mm", *(f"`{mission}`" for mission in missions)]
    print(f"| {' | '.join(titles)} |\n{'|---' * len(titles)}|")
    with tempfile.TemporaryDirectory() as folder:
        sources = {
            file.stem: file for file in arguments.folder.iterdir() if file.suffix in (".urdf", ".xacro")
        }
        for name in arguments.names or sorted(sources):
            print(row(sources[name], missions, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
