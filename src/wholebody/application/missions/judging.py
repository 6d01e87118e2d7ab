"""Judges a simulated run by what truly happened, once it is over."""

import numpy as np
from attrs import evolve

from wholebody.application.missions.mission import Mission, Record
from wholebody.application.tick import Ending, Outcome
from wholebody.domain.world.scene import Scene


def judged(
    mission: Mission, truth: Record, ending: Ending, *, sees: bool, scene: Scene | None = None
) -> Ending:
    """`ending` is the controller's belief, `sees` whether it had lasers, and `scene` whole. A stop stays a stop."""
    if ending.outcome is not Outcome.STOPPED:
        ending = mission.judge(truth, ending)
    if not (collision := _collision(truth, scene, sees=sees)):
        return ending
    if ending.outcome is Outcome.STOPPED:
        return evolve(ending, reason=f"{ending.reason.rstrip('.')}. {collision}")
    return Ending(Outcome.MISSED, f"{collision} {ending.reason}")


def _collision(truth: Record, scene: Scene | None, *, sees: bool) -> str:
    """What to say of the first contact that the mission was not meant to make, if there was one."""
    columns = truth.columns
    blind = "" if sees else " Avoiding one needs a [[laser]] in the robot file, and obstacles.avoid."
    if scene is not None and len(ticks := np.flatnonzero(np.isfinite(columns.get("touched_solid", ())))):
        first = ticks[0]
        row, by_base = (
            int(columns["touched_solid"][first]),
            "clearance" in columns and columns["clearance"][first] <= 0,
        )
        contact = (
            f"The {'base' if by_base else 'arm'} touched {scene.name(row)} at {columns['t'][first]:.2f} s."
        )
        if row < len(scene.obstacles) and scene.obstacles[row].hidden:
            return f"{contact} That is a hidden solid.{blind}"
        return contact
    if "clearance" in columns and (columns["clearance"] <= 0).any():
        return f"The base's footprint ran into an obstacle.{blind}"
    return ""
