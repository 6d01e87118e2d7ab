"""The settings of `calibrate`."""

from attrs import frozen

from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class CalibrateSettings:
    """The `calibrate` mission."""

    poses: int = setting(8, "", "Poses to measure in, the first included.", least=4, most=50)
    swing: float = setting(1.6, "rad", "Furthest that a wrist joint turns from where it starts.", least=0.3)
    speed: float = setting(0.8, "rad/s", "Greatest speed of a wrist joint.", above=0)
    clearance: float = setting(0.06, "m", "Gap kept between the arm, the chassis and the floor.", least=0)
    settle_time: float = setting(0.4, "s", "Wait in each pose before measuring.", least=0)
    measure_time: float = setting(2.0, "s", "How long each pose is averaged.", least=0.1)
    max_error: float = setting(1.0, "N", "A greater RMS force residual rejects the result.", above=0)
    max_moment_error: float = setting(0.15, "N·m", "So does a greater one in moment.", above=0)
    max_turn: float = setting(0.05, "rad", "So does a sensor that seems turned by more.", above=0)
