"""The command line. Each command imports what it needs, so that `--help` is instant."""

import atexit
import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from wholebody.domain.core.errors import DeviceError, InputError
from wholebody.entrypoints.cli.mission_options import (
    ClusterOption,
    EmulateOption,
    JsonOption,
    OutOption,
    ResolverOption,
    RobotOption,
    SetOption,
    ViewOption,
    mission_command,
)
from wholebody.entrypoints.wiring.interrupts import SIGNALLED, Interrupted, on_signals, raise_interrupted
from wholebody.version import VERSION

_BAD_INPUT, _FAULT = 2, 3
_COLLECTION_THRESHOLD = 1_000_000  # new objects

ColumnsOption = Annotated[
    str | None,
    Option(metavar="ITEM,...", help="A waypoint file's layout, as in t,x,y,z,mm."),
]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="A run's folder.")]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wholebody {VERSION}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Whole-body control for an arm on a wheeled base. Not a safety function."""
    from wholebody.adapters.system.terminal import configure_logs

    configure_logs()


@mission_command(app)
def track(
    path: Annotated[
        str | None, Argument(help="line, sine, figure8, square, ellipse, spiral, rotate or a CSV file.")
    ] = None,
    relative: Annotated[
        bool, Option("--relative", help="Positions are offsets from the tool's start.")
    ] = False,
    columns: ColumnsOption = None,
    speed: Annotated[
        float | None, Option(metavar="M_PER_S", help="Time a file at this speed, or slow it to this.")
    ] = None,
    position_only: Annotated[bool, Option("--position-only", help="Leave the orientation free.")] = False,
    free_axis: Annotated[
        str | None, Option(metavar="x|y|z", help="Leave the rotation about this axis of the tool free.")
    ] = None,
    interactive: Annotated[
        bool, Option("--interactive", help="With --view: drag the target yourself.")
    ] = False,
) -> None:
    """Follow a path with the tool."""


@mission_command(app)
def reach(
    to: Annotated[
        str | None,
        Option(
            metavar="X,Y,Z[,QX,QY,QZ,QW]", help="The tool's goal. Three numbers leave its orientation free."
        ),
    ] = None,
    home: Annotated[bool, Option("--home", help="Take the arm to its home posture instead.")] = False,
) -> None:
    """Take the tool to a pose by a planned route, without touching anything."""


@mission_command(app)
def push(
    law: Annotated[str | None, Option(metavar="NAME", help="Our default, or heins or straight.")] = None,
    columns: ColumnsOption = None,
) -> None:
    """Push an unknown object to a goal, by touch alone."""


@mission_command(app)
def brush(
    base: Annotated[
        str | None, Option(metavar="operator|auto|still|free", help="Who drives the base.")
    ] = None,
) -> None:
    """Brush or wipe an unknown surface at constant force."""


@mission_command(app)
def guide() -> None:
    """Follow a person's hand."""


@mission_command(app)
def servo() -> None:
    """Follow the poses or twists that come on a rig's ROS topics."""


@mission_command(app)
def reconfigure(
    direction: Annotated[
        str | None, Option(metavar="X,Y,Z", help="The force's direction in the world.")
    ] = None,
    method: Annotated[
        str | None, Option(metavar="none|staged|optimal", help="How to find the posture.")
    ] = None,
) -> None:
    """Take the posture that exerts the most force in one direction."""


@mission_command(app)
def commission() -> None:
    """Check the wiring, and identify the drives' delays and the sensors' mounts. Run it first."""


@mission_command(app)
def calibrate() -> None:
    """Identify the payload and the force sensor's bias."""


@app.command()
def robots() -> None:
    """List the built-in robots."""
    from wholebody.entrypoints.cli.commands.describe_robot import list_robots

    list_robots()


@app.command()
def scenarios() -> None:
    """List the built-in scenarios."""
    from wholebody.entrypoints.cli.commands.listings import list_scenarios

    list_scenarios()


@app.command()
def settings(section: Annotated[str | None, Argument(help="Only this section.")] = None) -> None:
    """List what --set and scenario files can change, with units."""
    from wholebody.entrypoints.cli.commands.listings import settings_page
    from wholebody.entrypoints.wiring.names.catalog import SECTIONS

    print(settings_page([section] if section else SECTIONS))


@app.command()
def init(
    file: Annotated[Path, Argument(help="The robot's URDF or xacro.")],
    tool: Annotated[str | None, Option(metavar="LINK", help="The link at the end of the arm.")] = None,
    base: Annotated[
        str | None,
        Option(metavar="TYPE|FILE", help="The base's type, such as differential, or its own URDF."),
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="By default NAME.toml, in this folder.")] = None,
    arg: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="An argument of the xacro. Repeatable.")
    ] = None,
) -> None:
    """Write a robot file from a URDF, with each guess marked."""
    from wholebody.entrypoints.cli.commands.init_robot import init_robot

    init_robot(file, tool=tool, base=base, out=out, arguments=arg or ())


@app.command()
def check(
    name: Annotated[str | None, Argument(metavar="[ROBOT]", help="The same as --robot.")] = None,
    robot: RobotOption = None,
    on: Annotated[Path | None, Option(metavar="RIG.toml", help="Check this rig's devices instead.")] = None,
    emulate: EmulateOption = False,
    as_json: JsonOption = False,
) -> None:
    """Describe a robot, or connect to a rig's devices without moving."""
    if on is not None and str(on) not in ("sim", "rough", "ideal"):
        from wholebody.entrypoints.cli.commands.check_rig import check_rig

        raise typer.Exit(check_rig(on, emulate=emulate, as_json=as_json))
    from wholebody.entrypoints.cli.commands.describe_robot import describe, show
    from wholebody.entrypoints.cli.commands.show_summary import print_json
    from wholebody.entrypoints.wiring.inputs.request import DEFAULT_ROBOT

    (print_json if as_json else show)(describe(robot or name or DEFAULT_ROBOT))


@app.command()
def export(
    folder: RunFolder,
    mcap: Annotated[
        Path | None, Option(metavar="FILE", help="Write it for Foxglove and Lichtblick instead.")
    ] = None,
) -> None:
    """Print a run as CSV, a row per tick."""
    from wholebody.entrypoints.cli.commands.export_run import export_csv, export_mcap

    if mcap is None:
        export_csv(folder)
    else:
        export_mcap(folder, mcap)


@app.command()
def report(folder: RunFolder) -> None:
    """Draw a run's report again."""
    from wholebody.adapters.report import write_report

    print(write_report(folder).resolve())


@app.command()
def replay(
    folder: RunFolder,
    resolver: ResolverOption = None,
    assignments: SetOption = None,
    as_json: JsonOption = False,
    view: ViewOption = False,
) -> None:
    """Feed a run's observations to the controller again, and show where the commands differ."""
    if view:
        from wholebody.entrypoints.cli.commands.view import scrub

        scrub(folder)
        return
    from wholebody.entrypoints.cli.commands.replay import describe_replay, replay
    from wholebody.entrypoints.cli.commands.show_summary import print_json

    result = replay(folder, resolver=resolver, assignments=tuple(assignments or ()))
    if as_json:
        print_json(result)
    else:
        print(describe_replay(result))
    # A difference is expected with --set or --resolver, and a failure otherwise.
    raise typer.Exit(int(result["differing_ticks"] > 0 and not (assignments or resolver)))


@app.command()
def reproduce(
    paper: Annotated[
        str | None, Argument(help="heins, xing, fernandez, suarez-zapico or white; else all.")
    ] = None,
    cluster: ClusterOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run the papers' experiments, and write one page that compares the results."""
    from wholebody.entrypoints.cli.commands.reproduce import reproduce

    raise typer.Exit(reproduce(paper, cluster=cluster, out=out, as_json=as_json))


def main() -> None:
    # The matrices are tiny: more threads only take cores from the loop.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports create many objects but little garbage, so collect rarely, and not at all at exit.
    gc.set_threshold(_COLLECTION_THRESHOLD)
    atexit.register(gc.freeze)
    try:
        with on_signals(raise_interrupted):
            app()
    except (InputError, DeviceError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_FAULT if isinstance(error, DeviceError) else _BAD_INPUT)
    except Interrupted as interruption:
        print(f"Stopped by {signal.Signals(interruption.number).name}.", file=sys.stderr)
        sys.exit(SIGNALLED + interruption.number)
