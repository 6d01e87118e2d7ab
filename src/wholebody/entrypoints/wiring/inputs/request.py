"""Reads and checks every file that a user named, and makes one setup of them."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen

from wholebody.adapters.files.calibration_file import read_calibration
from wholebody.adapters.files.robot.robot_file import is_builtin, read_robot
from wholebody.adapters.files.scenario_file import Scenario, read_scenario
from wholebody.adapters.files.scene_file import read_scene
from wholebody.adapters.files.tables import parse_value
from wholebody.adapters.simulation.virtual.flaws import roughened
from wholebody.application.missions.hold import Hold
from wholebody.application.missions.mission import Mission
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.robot.description import Inertia, RobotDescription
from wholebody.domain.world.scene import Scene
from wholebody.entrypoints.wiring.inputs.margins import with_margins
from wholebody.entrypoints.wiring.inputs.path_file import PathFolders, waypoints_for
from wholebody.entrypoints.wiring.inputs.scenes import with_scene
from wholebody.entrypoints.wiring.inputs.sections import SectionDraft
from wholebody.entrypoints.wiring.names.catalog import MISSIONS, RESOLVERS
from wholebody.entrypoints.wiring.setup import JOB, VIRTUAL_TARGETS, Setup, Target

DEFAULT_ROBOT = "ridgeback-ur10"
_OPEN_FLOOR = "open-floor"


@frozen(kw_only=True)
class Request:
    """A mission's command line. `options` are those of its flags that stand for settings, by dotted key."""

    mission: str
    scenario: str | None = None
    #: A file, a built-in scene's name, or a scene that was loaded.
    scene: str | Path | Scene | None = None
    robot: str | None = None
    resolver: str | None = None
    on: str = "sim"
    emulate: bool = False
    calibration: Path | None = None
    options: Mapping[str, Any] = field(factory=dict)
    assignments: tuple[str, ...] = ()
    seed: int = 0


@frozen
class Reading:
    """A setup, and what a job needs to make those of its missions. `tables` are the given settings, unchecked."""

    setup: Setup
    scenario: Scenario
    tables: Mapping[str, Mapping[str, Any]]
    folders: PathFolders
    #: Whether the robot is a user's own, and no scenario was written for it.
    unfitted: bool = field(kw_only=True)


def make_setup(request: Request) -> Setup:
    return read_request(request).setup


def read_request(request: Request) -> Reading:
    """Read and check every file. The command line overrides the rig, and the rig the scenario.

    A mission's default scenario is first fitted to a user's own robot, unless it runs on real devices.
    """
    mission, is_job = request.mission, request.mission == JOB
    kind = Hold if is_job else MISSIONS[mission]
    (on, rig), goal = _target(request), _goal(request, kind)
    scenario = _scenario(request, kind, has_goal=goal is not None, on=on)
    resolver = _resolver(request, kind, scenario)

    calibration = scenario.folder / scenario.heading.calibration if scenario.heading.calibration else None
    robot_name, layers, folders = request.robot, [], PathFolders()
    folders.add(scenario.tables, scenario.folder)
    if rig is not None:
        # A simulation starts sooner without the device adapters.
        from wholebody.entrypoints.wiring.inputs.rig_choices import read_rig_choices

        choices = read_rig_choices(rig)
        robot_name = _agreed_robot(request.robot, choices.robot, rig)
        calibration = choices.calibration or calibration
        layers.append((choices.tables, str(rig)))
        folders.add(choices.tables, rig.parent, otherwise=(scenario.folder, Path()))
    robot = read_robot(robot_name or scenario.heading.robot or DEFAULT_ROBOT)
    tables = deepcopy(scenario.tables)
    if (
        robot_name
        and scenario.heading.robot
        and read_robot(scenario.heading.robot).arm.joints != robot.arm.joints
    ):
        tables.get("start", {}).pop("joints", None)  # That posture is for a different arm.
    if on == "devices":
        tables.pop("payload", None)  # A scenario's payload does not describe the real tool.
    if calibration := request.calibration or calibration:
        layers.append((read_calibration(calibration), str(calibration)))

    def drafted(tables: Mapping[str, Any]) -> SectionDraft:
        draft = SectionDraft()
        for layer, source in ((tables, scenario.source), *layers):
            draft.add(layer, source=source)
        for other in set(kind.goals) - {goal} if goal else ():
            draft.tables.get(mission, {}).pop(other, None)  # Or a file's goal could win over the user's.
        for key, value in request.options.items():
            preferred, source = ((resolver, "limits"), "settings") if is_job else ((), "the command line")
            draft.set(key, value, preferred=preferred, source=source)
        draft.assign(request.assignments, preferred=(mission, resolver))
        return draft

    draft = drafted(tables)
    unfitted = request.scenario is None and robot_name is not None and not is_builtin(robot_name)
    # A sample goal may be out of a built-in robot's reach, too.
    has_sample_goal = kind.goals and request.scenario is None and robot_name and mission in tables
    if (unfitted or has_sample_goal) and on != "devices" and not is_job:
        # Imported on use: most runs need none of it.
        from wholebody.entrypoints.wiring.fitting.missions import fitted, resolver_for

        own_payload = draft.tables.get("payload") != tables.get("payload")
        loaded = _with_payload(robot, draft.checked()) if own_payload else robot
        tables = fitted(mission, tables, loaded, chosen=draft.tables)
        resolver = request.resolver or resolver_for(tables) or resolver
        draft = drafted(tables)
    if on == "rough" or draft.tables.get("sim", {}).get("rough") is True:
        draft.add({"sim": roughened(draft.tables.get("sim", {}))}, source="rough")
    sections = with_margins(draft.checked(), robot, real=on == "devices")
    own = sections.get(mission)
    setup = Setup(
        mission=mission,
        scenario=scenario.name,
        robot=_with_payload(robot, sections),
        resolver=resolver,
        on=on,
        seed=request.seed,
        sections=sections,
        waypoints=waypoints_for(own, robot, folder=folders.of(mission, own)),
        rig=rig,
    )
    if (scene := _scene(request, scenario.heading.scene, on)) is not None:
        setup = with_scene(setup, scene, default_scenario=request.scenario is None)
    return Reading(setup, scenario, draft.tables, folders, unfitted=unfitted)


def _goal(request: Request, kind: type[Mission]) -> str | None:
    """Which of the mission's goals the user has given, by its flag or with `--set`."""
    pairs = (text.partition("=") for text in request.assignments)
    given = {**request.options, **{key.strip(): parse_value(text.strip()) for key, _, text in pairs}}
    goals = [goal for goal in kind.goals if given.get(goal, given.get(f"{kind.name}.{goal}"))]
    if len(goals) > 1:
        raise InputError(f"`{kind.name}` takes one goal. Give {' or '.join(f'--{goal}' for goal in goals)}.")
    return goals[0] if goals else None


def _scenario(request: Request, kind: type[Mission], *, has_goal: bool, on: Target) -> Scenario:
    """A sample goal and its room are left out for a user who gives a goal or a scene, and on a real robot."""
    no_sample = kind.goals and (has_goal or request.scene is not None or on == "devices")
    scenario = read_scenario(request.scenario or (_OPEN_FLOOR if no_sample else kind.default_scenario))
    if (meant := scenario.heading.mission) not in (None, kind.name) and kind is not Hold and not kind.goals:
        raise InputError(
            f"{scenario.source}: its mission is '{meant}', not '{kind.name}'. Run `wholebody {meant}`."
        )
    return scenario


def _resolver(request: Request, kind: type[Mission], scenario: Scenario) -> str:
    """A scenario's resolver is for its own mission."""
    applies = kind is Hold or scenario.heading.mission in (None, kind.name)
    resolver = request.resolver or (scenario.heading.resolver if applies else None) or kind.default_resolver
    if resolver not in RESOLVERS:
        source = "--resolver" if request.resolver else scenario.source
        raise InputError(f"{source}: {unknown_name('resolver', resolver, RESOLVERS)}")
    return resolver


def _scene(request: Request, of_scenario: str | None, on: Target) -> Scene | None:
    if request.scenario is None and on == "devices":
        of_scenario = None  # The default scenario's room is not the one that the real robot stands in.
    scene = of_scenario if request.scene is None else request.scene
    return scene if scene is None or isinstance(scene, Scene) else read_scene(scene)


def _target(request: Request) -> tuple[Target, Path | None]:
    if request.on in VIRTUAL_TARGETS:
        if request.emulate:
            rough = " and --set sim.rough=true" if request.on == "rough" else ""
            raise InputError(f"--emulate rehearses a rig's devices: add --on RIG.toml{rough}.")
        return request.on, None
    rig = Path(request.on)
    if not rig.exists() and not rig.suffix:
        raise InputError(f"--on: {unknown_name('target', request.on, VIRTUAL_TARGETS)} Or name a rig file.")
    return "emulated" if request.emulate else "devices", rig


def _agreed_robot(asked: str | None, rigged: str | None, rig: Path) -> str | None:
    if asked and rigged and asked != rigged and Path(asked).resolve() != Path(rigged).resolve():
        raise InputError(
            f"{rig}: its robot is {rigged}, but --robot says {asked}. Drop --robot, or edit the rig."
        )
    return asked or rigged


def _with_payload(robot: RobotDescription, sections: Mapping[str, Any]) -> RobotDescription:
    if (payload := sections.get("payload")) is None or robot.arm.payload.mass:
        return robot
    return evolve(robot, arm=evolve(robot.arm, payload=Inertia(mass=payload.mass, centre=payload.centre)))
