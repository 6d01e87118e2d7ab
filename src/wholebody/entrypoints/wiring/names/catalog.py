"""The missions, resolvers and sections of settings that a user can name."""

from wholebody.adapters.simulation.virtual.disturbance import DisturbanceSettings
from wholebody.adapters.simulation.virtual.faults import FaultSettings
from wholebody.adapters.simulation.virtual.flaws import SimSettings
from wholebody.adapters.simulation.virtual.script import ScriptSettings
from wholebody.application.loop.settings import ControlSettings
from wholebody.application.loop.start import PayloadSettings, StartSettings
from wholebody.application.missions.brush.mission import Brush
from wholebody.application.missions.calibrate.mission import Calibrate
from wholebody.application.missions.commission.mission import Commission
from wholebody.application.missions.guide.mission import Guide
from wholebody.application.missions.mission import Mission
from wholebody.application.missions.push.mission import Push
from wholebody.application.missions.reach.mission import Reach
from wholebody.application.missions.reconfigure.mission import Reconfigure
from wholebody.application.missions.servo.mission import Servo
from wholebody.application.missions.track.mission import Track
from wholebody.domain.laws.pose_feedback import ApproachSettings
from wholebody.domain.laws.teleoperation import OperatorSettings
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.resolvers.activation import ActivationResolver
from wholebody.domain.resolvers.base_led import BaseLedResolver
from wholebody.domain.resolvers.damping import DampingSettings
from wholebody.domain.resolvers.dynamic.resolver import DynamicResolver
from wholebody.domain.resolvers.heading import HeadingSettings
from wholebody.domain.resolvers.pinv import PinvResolver
from wholebody.domain.resolvers.qp import QpResolver
from wholebody.domain.resolvers.qp_weighted import QpWeightedResolver
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.split import SplitResolver
from wholebody.domain.sensing.base_estimate import EstimateSettings
from wholebody.domain.sensing.calibration import Calibration
from wholebody.domain.sensing.commissioned import Commissioned
from wholebody.domain.sensing.following import FollowingSettings
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.wrench_pipeline import WrenchSettings
from wholebody.entrypoints.wiring.names.lookup import Catalog

_MISSIONS: tuple[type[Mission], ...] = (
    Track,
    Reach,
    Reconfigure,
    Calibrate,
    Commission,
    Guide,
    Push,
    Brush,
    Servo,
)
_RESOLVERS: tuple[type[Resolver], ...] = (
    QpResolver,
    QpWeightedResolver,
    PinvResolver,
    SplitResolver,
    ActivationResolver,
    BaseLedResolver,
    DynamicResolver,
)

#: The sections that belong to no one mission, resolver or prop.
_SHARED_SECTIONS = {
    "control": ControlSettings,
    "limits": LimitSettings,
    "approach": ApproachSettings,
    "damping": DampingSettings,
    "heading": HeadingSettings,
    "following": FollowingSettings,
    "estimate": EstimateSettings,
    "obstacles": ObstacleSettings,
    "self_collision": SelfCollisionSettings,
    "wrench": WrenchSettings,
    "calibration": Calibration,
    "commissioned": Commissioned,
    "operator": OperatorSettings,
    "payload": PayloadSettings,
    "start": StartSettings,
    "sim": SimSettings,
    "script": ScriptSettings,
    "disturbance": DisturbanceSettings,
    "fault": FaultSettings,
}

MISSIONS = Catalog("mission", {mission.name: mission for mission in _MISSIONS})
RESOLVERS = Catalog("resolver", {resolver.name: resolver for resolver in _RESOLVERS})


def _prop_sections() -> dict[str, type]:
    from wholebody.entrypoints.wiring.names.props import PROPS  # Imported on use: it loads MuJoCo.

    return {prop.name: prop.settings_class for prop in PROPS}


#: Every section but the props'.
CORE_SECTIONS: dict[str, type] = {
    **{mission.name: mission.settings_class for mission in _MISSIONS},
    **{resolver.name: resolver.settings_class for resolver in _RESOLVERS},
    **_SHARED_SECTIONS,
}
#: The tables of a scenario file, and the prefixes of `--set`.
SECTIONS = Catalog("section", CORE_SECTIONS, more=_prop_sections)
