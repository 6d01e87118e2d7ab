"""The settings of `commission`."""

from attrs import frozen

from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class CommissionSettings:
    """The `commission` mission. Shorter moves need less room, and give less certain mounts."""

    distance: float = setting(0.3, "m", "How far the base drives each way.", least=0.1, most=2)
    turn: float = setting(0.5, "rad", "How far it turns each way.", least=0.1, most=1)
    swing: float = setting(0.1, "rad or m", "How far each joint moves each way.", least=0.04, most=0.5)
    speed: float = setting(
        0.25, "m/s and rad/s", "Greatest speed of the base and the joints.", least=0.05, most=1
    )
    settle_time: float = setting(
        1.0, "s", "Wait for the base to come to rest. The arm gets half.", least=0.2, most=10
    )
