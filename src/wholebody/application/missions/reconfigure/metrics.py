"""The metrics of `reconfigure`."""

import math

import numpy as np

from wholebody.application.missions.mission import Metrics, Record
from wholebody.application.missions.reconfigure.settings import ReconfigureSettings
from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.axes import POSITION_ONLY
from wholebody.domain.core.geometry import GRAVITY
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.directional import NEGLIGIBLE_LOAD, DirectionalManipulability
from wholebody.domain.robot.force_capacity import cone_force_capacity, force_capacity
from wholebody.domain.robot.robot import Robot

PUSH = "push"
_RECONFIGURING = ("plan", "cartesian", "null-space", "move", "hold")


def reconfiguring(record: Record, robot: Robot) -> Matrix:
    """q at each tick from the mission's start until the posture has been taken."""
    return record.configurations(robot)[np.isin(record.phases, _RECONFIGURING)]


def reconfigure_metrics(
    record: Record,
    robot: Robot,
    settings: ReconfigureSettings,
    measure: DirectionalManipulability,
    gauge: ConditioningGauge,
) -> Metrics:
    """Force capacity before and after. An unbounded figure, as when no torque limit is known, is None."""
    way = [robot.kinematics(q) for q in reconfiguring(record, robot)]
    if not way:
        return {}
    metrics: Metrics = {}
    for when, kinematics in (("before", way[0]), ("after", way[-1])):
        value, q, direction = measure.value(kinematics), kinematics.q, measure.direction
        straight = force_capacity(robot, q, direction)
        figures = {
            f"directional_manipulability_{when}": value if value < 1 / NEGLIGIBLE_LOAD else math.inf,
            f"force_capacity_{when}_n": straight,
            f"cone_force_capacity_{when}_n": cone_force_capacity(
                robot, q, direction, friction=settings.contact_friction
            ),
        }
        if not direction[2]:
            figures[f"heaviest_box_{when}_kg"] = straight / (settings.floor_friction * GRAVITY)
        metrics |= {name: figure if math.isfinite(figure) else None for name, figure in figures.items()}
    metrics = dict(sorted(metrics.items(), key=lambda item: item[0].replace("before", "")))
    tools = np.array([kinematics.tool[:3, 3] for kinematics in way])
    metrics |= {
        "least_singular_value_min_m": min(gauge.measure(k, POSITION_ONLY).least_singular_value for k in way),
        "tool_drift_max_m": float(np.linalg.norm(tools[:, :2] - tools[0, :2], axis=1).max()),
        "tool_rise_m": float(tools[-1, 2] - tools[0, 2]),
    }
    return metrics | _push_metrics(record, robot, measure)


def _push_metrics(record: Record, robot: Robot, measure: DirectionalManipulability) -> Metrics:
    """Median push force and weighted joint torque ‖W Jᵀ w‖, over the ticks with at least half the peak force."""
    pushing = record.phases == PUSH
    if not pushing.any() or "fx" not in record.columns:
        return {}
    wrenches = np.nan_to_num(record.stack("fx", "fy", "fz", "mx", "my", "mz")[pushing])
    forces = np.abs(wrenches[:, :3] @ measure.direction)
    loaded = forces >= forces.max() / 2
    postures = record.configurations(robot)[pushing][loaded]
    by_push = np.array(
        [
            -wrench @ robot.kinematics(q).arm_jacobian
            for q, wrench in zip(postures, wrenches[loaded], strict=True)
        ]
    )
    whole = by_push + [robot.gravity_torques(q) for q in postures]
    metrics = {
        "push_force_n": float(np.median(forces[loaded])),
        "push_force_peak_n": float(np.nanmax(record.columns.get("contact_force", forces))),
        "weighted_torque_n_m": float(np.median(np.linalg.norm(measure.weights * by_push, axis=1))),
        "weighted_torque_with_gravity_n_m": float(np.median(np.linalg.norm(measure.weights * whole, axis=1))),
    }
    if "object_x" in record.columns:
        places = record.stack("object_x", "object_y")
        metrics["object_travel_m"] = float((places[-1] - places[0]) @ measure.direction[:2])
    return metrics
