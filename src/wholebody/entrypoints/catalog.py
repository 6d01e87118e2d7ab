"""Every name that a user can give, and the code behind it. Each entry is imported when it is first used."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

from wholebody.domain.errors import InputError, unknown_name


class Catalog(Mapping[str, Any]):
    """Names, each with the `module:attribute` under `wholebody` that it stands for."""

    def __init__(self, kind: str, homes: Mapping[str, str]) -> None:
        self._kind, self._homes = kind, homes

    def __getitem__(self, name: str) -> Any:
        if name not in self._homes:
            raise InputError(unknown_name(self._kind, name, self._homes))
        module, attribute = self._homes[name].split(":")
        return getattr(import_module(f"wholebody.{module}"), attribute)

    def __contains__(self, name: object) -> bool:
        return name in self._homes

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def __len__(self) -> int:
        return len(self._homes)

    def name_of(self, entry: type) -> str:
        home = f"{entry.__module__.removeprefix('wholebody.')}:{entry.__name__}"
        return next(name for name, known in self._homes.items() if known == home)


MISSIONS = Catalog(
    "mission",
    {
        "track": "application.missions.track:Track",
        "reconfigure": "application.missions.reconfigure:Reconfigure",
        "calibrate": "application.missions.calibrate:Calibrate",
        "guide": "application.missions.guide:Guide",
        "push": "application.missions.push:Push",
        "brush": "application.missions.brush:Brush",
    },
)

DEFAULT_SCENARIOS = {
    "track": "open-floor",
    "reconfigure": "xing-pose",
    "calibrate": "unknown-tool",
    "guide": "hand-pull",
    "push": "barrel",
    "brush": "pipe",
}

RESOLVERS = Catalog(
    "resolver",
    {
        "qp": "domain.resolvers.qp:QpResolver",
        "qp-weighted": "domain.resolvers.qp_weighted:QpWeightedResolver",
        "pinv": "domain.resolvers.pinv:PinvResolver",
        "split": "domain.resolvers.split:SplitResolver",
        "activation": "domain.resolvers.activation:ActivationResolver",
        "base-led": "domain.resolvers.base_led:BaseLedResolver",
        "dynamic": "domain.resolvers.dynamic:DynamicResolver",
    },
)

#: By the kind of command.
SUPERVISORS = Catalog(
    "command mode",
    {
        "velocity": "application.supervisor:VelocitySupervisor",
        "torque": "application.torque_supervisor:TorqueSupervisor",
    },
)

#: By the kind of command.
SIMULATED_PLANTS = Catalog(
    "command mode",
    {
        "velocity": "adapters.simulation.servo_plant:ServoPlant",
        "torque": "adapters.simulation.rolling_plant:RollingPlant",
    },
)

#: A prop is in the world when its section is given.
PROPS = Catalog(
    "prop",
    {
        "posts": "adapters.simulation.props.posts:Posts",
        "object": "adapters.simulation.props.pushed_object:PushedObject",
        "hand": "adapters.simulation.props.hand:Hand",
        "surface": "adapters.simulation.props.surface:Surface",
        "wall": "adapters.simulation.props.wall:Wall",
    },
)

PAPERS = Catalog(
    "paper",
    {
        "heins": "entrypoints.papers.heins:STUDY",
        "xing": "entrypoints.papers.xing:STUDY",
        "fernandez": "entrypoints.papers.fernandez:STUDY",
        "suarez-zapico": "entrypoints.papers.suarez_zapico:STUDY",
        "white": "entrypoints.papers.white:STUDY",
    },
)

#: The tables of a scenario file, and the prefixes of `--set`.
SECTIONS = Catalog(
    "section",
    {
        "track": "application.missions.track_path:TrackSettings",
        "reconfigure": "application.missions.reconfigure_settings:ReconfigureSettings",
        "calibrate": "application.missions.calibrate:CalibrateSettings",
        "guide": "application.missions.guide:GuideSettings",
        "push": "domain.laws.pushing:PushSettings",
        "brush": "application.missions.brush_settings:BrushSettings",
        "qp": "domain.resolvers.qp:QpSettings",
        "qp-weighted": "domain.resolvers.qp_weighted:QpWeightedSettings",
        "pinv": "domain.resolvers.pinv:PinvSettings",
        "split": "domain.resolvers.split:SplitSettings",
        "activation": "domain.resolvers.activation:ActivationSettings",
        "base-led": "domain.resolvers.base_led:BaseLedSettings",
        "dynamic": "domain.torque.settings:DynamicSettings",
        "control": "application.planner:ControlSettings",
        "limits": "domain.limits.limits:LimitSettings",
        "approach": "domain.laws.pose:ApproachSettings",
        "damping": "domain.resolvers.damping:DampingSettings",
        "heading": "domain.resolvers.heading:HeadingSettings",
        "estimate": "domain.estimation:EstimateSettings",
        "obstacles": "domain.limits.obstacles:ObstacleSettings",
        "self_collision": "domain.limits.self_collision:SelfCollisionSettings",
        "wrench": "domain.wrench_pipeline:WrenchSettings",
        "calibration": "domain.calibration:Calibration",
        "operator": "domain.laws.teleoperation:OperatorSettings",
        "payload": "application.start:PayloadSettings",
        "start": "application.start:StartSettings",
        "sim": "adapters.virtual.flaws:SimSettings",
        "script": "adapters.virtual.script:ScriptSettings",
        "disturbance": "adapters.virtual.disturbance:DisturbanceSettings",
        "fault": "adapters.virtual.faults:FaultSettings",
        "posts": "adapters.simulation.props.posts:PostsSettings",
        "object": "adapters.simulation.props.pushed_object:PushedObjectSettings",
        "hand": "adapters.simulation.props.hand:HandSettings",
        "surface": "adapters.simulation.props.surface:SurfaceSettings",
        "wall": "adapters.simulation.props.wall:WallSettings",
    },
)
