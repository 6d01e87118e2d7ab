"""Judges a simulated run by what truly happened, once it is over."""

import numpy as np
from attrs import evolve

from wholebody.application.missions.mission import Mission, Record
from wholebody.application.tick import Ending, Outcome


def judged(mission: Mission, truth: Record, ending: Ending, *, sees: bool) -> Ending:
    """`ending` is the controller's belief, and `sees` whether it had lasers. A stop stays a stop."""
    if ending.outcome is not Outcome.STOPPED:
        ending = mission.judge(truth, ending)
    if "clearance" not in truth.columns or np.nanmin(truth.columns["clearance"]) > 0:
        return ending
    remedy = "" if sees else " Avoiding one needs a [[laser]] in the robot file, and obstacles.avoid."
    collision = f"The base's footprint ran into an obstacle.{remedy}"
    if ending.outcome is Outcome.STOPPED:
        return evolve(ending, reason=f"{ending.reason.rstrip('.')}. {collision}")
    return Ending(Outcome.MISSED, f"{collision} {ending.reason}")
