"""The metrics of `guide`."""

import numpy as np

from wholebody.application.missions.mission import Metrics, Record
from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.robot import Robot

_MOST_SAMPLES = 1000


def sampled_manipulability(record: Record, robot: Robot, axes: Matrix) -> tuple[slice, Vector]:
    """Evenly spaced ticks, and the arm's manipulability at each."""
    ticks, gauge = slice(None, None, 1 + len(record.phases) // _MOST_SAMPLES), ConditioningGauge(robot)
    values = [
        gauge.measure(robot.kinematics(q), axes).manipulability if np.isfinite(q).all() else np.nan
        for q in record.configurations(robot)[ticks]
    ]
    return ticks, np.array(values)


def guide_metrics(record: Record, robot: Robot, axes: Matrix) -> Metrics:
    tool = record.stack("tool_x", "tool_y", "tool_z")
    metrics: Metrics = {
        "tool_excursion_max_m": float(np.linalg.norm(tool - tool[0], axis=1).max()),
        "led_share": float(np.mean(record.phases == "led")),
    }
    if "fx" in record.columns:
        metrics["force_max_n"] = float(np.nanmax(np.linalg.norm(record.stack("fx", "fy", "fz"), axis=1)))
        _, manipulability = sampled_manipulability(record, robot, axes)
        metrics["manipulability_min"] = float(np.nanmin(manipulability))
    if "skid" in record.columns:
        metrics["skid_max_m_s"] = float(np.nanmax(record.columns["skid"]))
    return metrics
