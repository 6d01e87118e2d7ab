"""A drive that did not do as it was told, in words."""

from attrs import frozen

from wholebody.domain.robot.robot import Robot

# Below this share of what it was told, either way, a drive counts as standing.
STANDING_SHARE = 0.3
BASE_AXES = ("x", "y", "yaw")


@frozen(kw_only=True)
class Deviation:
    """Input `index` of u has left its band: it moved `done` while it was told to move `told` (m or rad).

    `threw` is the deviation of a joint that this one, of the base, brought about.
    """

    index: int
    told: float
    done: float
    threw: "Deviation | None" = None

    @property
    def device(self) -> str:
        return "base" if self.index < len(BASE_AXES) else "arm"

    def describe(self, robot: Robot) -> str:
        """The axis or joint, what it does, and the likely cause."""
        on_base, told, done = self.device == "base", self.told, self.done
        part = f"its {BASE_AXES[self.index]} axis" if on_base else robot.joint_names[self.index - 3]
        unit = "rad" if (self.index == 2 if on_base else robot.revolute[self.index - 3]) else "m"
        if self.threw is not None:
            symptom = (
                f"leaves its command so abruptly that {robot.joint_names[self.threw.index - 3]} gives way"
            )
            causes = "a reversed motor or sign, a collision, or something that blocks it"
        elif abs(told) < STANDING_SHARE * abs(done):
            symptom, causes = (
                "moves without being told to",
                "a collision, too heavy a load, or swapped channels",
            )
        elif done / told < -STANDING_SHARE:
            symptom, causes = (
                "moves against its command",
                "a reversed motor or sign, a collision, or too heavy a load",
            )
        elif done / told < STANDING_SHARE:
            symptom = "does not move as told"
            causes = "something that blocks it, a drive that is not enabled, or frozen feedback"
        else:
            symptom = f"moves {done / told:.0%} of what it is told"
            causes = "a collision, a wrong gear ratio, a drive's own limit, or a lag beyond following.response_time"
        return f"{part} {symptom}: {done:+.3f} {unit} for {told:+.3f} {unit}. Look for {causes}."
