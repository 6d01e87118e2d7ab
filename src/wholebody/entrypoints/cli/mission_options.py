"""The options that every mission takes, declared once."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from wholebody.domain.core.errors import InputError

# Written out, because the catalog imports the numerical libraries and `--help` must not wait for them.
RESOLVER_NAMES = "qp, qp-weighted, pinv, split, activation, base-led, dynamic"
SIMULATIONS = ("sim", "rough", "ideal")

RobotOption = Annotated[str | None, Option(metavar="NAME|FILE", help="A built-in robot or a robot file.")]
EmulateOption = Annotated[bool, Option("--emulate", help="Run the rig's adapters against local emulators.")]
ResolverOption = Annotated[str | None, Option(metavar="NAME", help=f"One of: {RESOLVER_NAMES}.")]
SetOption = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a setting; repeatable.")
]
JsonOption = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
ViewOption = Annotated[bool, Option("--view", help="Show it in the browser.")]
OutOption = Annotated[Path | None, Option(metavar="DIR", help="The folder to write. Never overwrites a run.")]
ClusterOption = Annotated[
    str | None, Option(metavar="ADDRESS", help="Spread the runs over this Dask scheduler's workers.")
]


def _run(
    mission: str,
    own: dict[str, Any],
    *,
    robot: RobotOption = None,
    scenario: Annotated[
        str | None, Option(metavar="NAME|FILE", help="A built-in scenario or a file.")
    ] = None,
    scene: Annotated[
        str | None, Option(metavar="NAME|FILE", help="Solids and a map to keep off. A simulator builds them.")
    ] = None,
    on: Annotated[
        str,
        Option(
            metavar="sim|rough|ideal|RIG.toml",
            help="MuJoCo, MuJoCo with a lab's flaws, a perfect robot, or a rig.",
        ),
    ] = "sim",
    emulate: EmulateOption = False,
    resolver: ResolverOption = None,
    assignments: SetOption = None,
    calibration: Annotated[
        Path | None, Option(metavar="FILE", help="What `commission` or `calibrate` wrote.")
    ] = None,
    speed_scale: Annotated[
        float | None, Option(help="Slow everything to this share, for first runs.")
    ] = None,
    seed: Annotated[int, Option(min=0, max=2**63, help="Seeds the simulated flaws and world.")] = 0,
    trials: Annotated[int | None, Option(min=1, help="Run this many times, with consecutive seeds.")] = None,
    cluster: ClusterOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
    yes: Annotated[bool, Option("--yes", help="Arm real devices without asking.")] = False,
    view: ViewOption = False,
) -> int:
    from wholebody.entrypoints.wiring.reporting import drawing

    interactive = own.pop("interactive", False)
    if own.get("to") is not None:
        own["to"] = _numbers(own["to"])
    settings = {f"{mission}.{key}": value for key, value in own.items()} | {"limits.speed_scale": speed_scale}
    given = {key: value for key, value in settings.items() if value is not None and value is not False}
    # Beside one simulation a core is idle. It has most to load, so it starts before the rest is imported.
    with drawing(ahead=on in SIMULATIONS and trials is None) as draw:
        from wholebody.entrypoints.cli.commands.run_mission import RunOptions, run_mission
        from wholebody.entrypoints.wiring.inputs.request import Request

        request = Request(
            mission=mission,
            scenario=scenario,
            scene=scene,
            robot=robot,
            resolver=resolver,
            on=on,
            emulate=emulate,
            calibration=calibration,
            options=given,
            assignments=tuple(assignments or ()),
            seed=seed,
        )
        options = RunOptions(
            trials=trials,
            cluster=cluster,
            out=out,
            as_json=as_json,
            yes=yes,
            view=view,
            interactive=interactive,
            draw=draw,
        )
        return run_mission(request, options)


def _numbers(text: str) -> list[float]:
    """Of `--to`, with commas or spaces between them, and in brackets or not."""
    try:
        return [float(part) for part in text.strip("[]() ").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--to must be numbers in metres, such as --to 3,1,0.8, not '{text}'.") from None


def mission_command(app: typer.Typer) -> Callable[[Callable[..., None]], None]:
    """Make a mission's command from a function that only declares it.

    The function's name is the mission's, and each of its parameters sets the mission's setting of that name.
    """

    def register(declaration: Callable[..., None]) -> None:
        own = inspect.signature(declaration).parameters
        shared = [
            option
            for option in inspect.signature(_run).parameters.values()
            if option.kind is option.KEYWORD_ONLY
        ]

        def command(**values: Any) -> None:
            raise typer.Exit(_run(declaration.__name__, {name: values.pop(name) for name in own}, **values))

        parameters = [*own.values(), *shared]
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(declaration.__name__, help=declaration.__doc__, rich_help_panel="Missions")(command)

    return register
