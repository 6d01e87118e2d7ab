"""Judges a simulated run by what truly happened, once it is over."""

import numpy as np

from wholebody.application.missions.mission import Mission, Record
from wholebody.application.tick import Ending, Outcome


def judged(mission: Mission, truth: Record, ending: Ending, *, sees: bool) -> Ending:
    """`ending` is the controller's belief, and `sees` whether it had lasers. A stop stands as it is."""
    if ending.outcome is Outcome.STOPPED:
        return ending
    ending = mission.judge(truth, ending)
    if "clearance" not in truth.columns or np.nanmin(truth.columns["clearance"]) > 0:
        return ending
    remedy = "" if sees else " Avoiding one needs a [[laser]] in the robot file, and obstacles.avoid."
    return Ending(Outcome.MISSED, f"The base's footprint ran into an obstacle.{remedy} {ending.reason}")
