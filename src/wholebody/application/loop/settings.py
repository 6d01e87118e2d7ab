"""The settings of the control loop."""

from attrs import frozen

from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class ControlSettings:
    """The control loop."""

    rate: float | None = setting(
        None,
        "Hz",
        "Ticks a second. Unset: the robot's rate, or 1000 under torque control.",
        least=20,
        most=2000,
    )
    compensate_base: bool | None = setting(
        None, "", "Whether the arm makes up for the base's lag. Unset: as resolver and mission prefer."
    )
    max_tick_gap: float = setting(0.1, "s", "A longer gap between ticks stops the robot.", above=0)
    max_solver_outage: float = setting(
        0.1, "s", "The robot stops when the solver fails for this long.", above=0
    )
    resume_time: float = setting(1.0, "s", "After a pause, a path regains its speed in this time.", above=0)
    stop_time: float = setting(10.0, "s", "After braking this long, the devices are left to stop.", above=0)
