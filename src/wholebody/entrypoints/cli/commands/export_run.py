"""`export`: a run as CSV, or as MCAP for Foxglove and Lichtblick."""

import sys
from pathlib import Path

from wholebody.adapters.files.tables import structure
from wholebody.adapters.recording.export import write_csv
from wholebody.adapters.recording.reader import read_run
from wholebody.adapters.recording.run import Run
from wholebody.adapters.recording.stored_robot import description_of
from wholebody.adapters.recording.stored_scene import scene_of
from wholebody.domain.core.errors import InputError
from wholebody.domain.sensing.commissioned import Commissioned


def export_csv(folder: Path) -> None:
    write_csv(_read(folder), sys.stdout)


def export_mcap(folder: Path, path: Path) -> None:
    # The first needs an extra, and CSV starts sooner without the second.
    from wholebody.adapters.view.foxglove.export import write_mcap
    from wholebody.domain.robot.robot import Robot

    if path.is_dir():
        raise InputError(
            f"{path} is a folder. Give --mcap the name of a new file, such as {path / 'view.mcap'}."
        )
    if path.exists():
        raise InputError(f"{path} exists, and is never overwritten. Give --mcap the name of a new file.")
    run, source = _read(folder), str(folder)
    if not len(run.phases):
        raise InputError(f"{folder} holds no ticks: the run ended before it began.")
    robot = description_of(run.header, source=source)
    lasers = robot.lasers
    if found := run.header["settings"].get("commissioned"):
        lasers = structure(found, Commissioned, source=source).mounted(lasers)
    write_mcap(folder, run, path, robot=Robot(robot), scene=scene_of(run.header), lasers=lasers)
    print(path.resolve())


def _read(folder: Path) -> Run:
    run = read_run(folder)
    if run.summary is None:
        print(f"Warning: {folder} was cut short. This is all that it holds.", file=sys.stderr)
    return run
