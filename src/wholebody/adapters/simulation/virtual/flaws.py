"""What makes the simulated robot imperfect. These are assumptions, not measurements."""

import math
from collections.abc import Mapping
from typing import Any

from attrs import evolve, frozen

from wholebody.domain.core.arrays import Triple
from wholebody.domain.core.settings import setting

#: The settings that make `sim` into `rough`: the flaws of an ordinary lab.
ROUGH: Mapping[str, float] = {
    "base_delay": 0.06,
    "base_jitter": 0.01,
    "base_lag": 0.15,
    "base_dead_band": 0.005,
    "floor_friction": 0.6,
    "rock_frequency": 6.0,
    "odometry_rate": 25.0,
    "odometry_noise": 0.005,
    "odometry_step": 0.0001,
    "arm_delay": 0.032,
    "joint_offset": 0.001,
    "encoder_step": 0.00002,
    "mass_scale": 1.1,
    "marker_offset": 0.005,
    "marker_turn": math.radians(0.5),
    "mocap_latency": 0.02,
    "mocap_position_noise": 0.0005,
    "mocap_yaw_noise": 0.001,
    "wrench_latency": 0.016,
    "force_drift": 0.5 / 60,
    "laser_offset": 0.01,
    "laser_turn": math.radians(0.5),
    "laser_dropout": 0.01,
}


def roughened(given: Mapping[str, Any]) -> dict[str, Any]:
    """The table `sim` on `rough`. What a user has `given` stands."""
    overruled = "arm_delay" if "arm_delay_ticks" in given else None
    return {key: value for key, value in ROUGH.items() if key != overruled} | dict(given) | {"rough": True}


@frozen(kw_only=True)
class SimSettings:
    """The simulated robot. On `ideal` there is no delay, lag, slip, noise or bias."""

    rough: bool = setting(False, "", "Start from the flaws of `--on rough`, as behind `--emulate`.")
    seed: int | None = setting(
        None,
        "",
        "Draws the robot's flaws, to keep one robot over many trials. Unset: the run's seed.",
        least=0,
    )
    base_delay: float = setting(0.016, "s", "Dead time of a velocity-controlled base.", least=0)
    base_jitter: float = setting(0.0, "s", "Greatest random addition to it, for each command.", least=0)
    base_lag: float = setting(0.05, "s", "Time constant of its response.", least=0)
    base_dead_band: float = setting(0.0, "m/s and rad/s", "It ignores a slower command, per axis.", least=0)
    base_slip: float = setting(
        0.03, "", "Greatest seeded slip per axis, unseen by odometry.", least=0, most=0.9
    )
    floor_friction: float | None = setting(
        None, "", "The base slides past this. Unset: never, or 1 under torque control.", above=0
    )
    rock_frequency: float | None = setting(
        None,
        "Hz",
        "A velocity-controlled chassis rolls and pitches on its tyres. Unset: it is rigid.",
        least=2,
        most=10,
    )
    rock_damping: float = setting(0.2, "", "The damping ratio of that.", least=0.1, most=0.9)
    odometry_rate: float | None = setting(None, "Hz", "Rate of odometry. Unset: every tick.", above=0)
    odometry_noise: float = setting(0.0, "m/s and rad/s", "Noise of its twist.", least=0)
    odometry_step: float = setting(0.0, "m and rad", "Resolution of its pose.", least=0)
    arm_delay_ticks: float = setting(1.0, "ticks", "Dead time of a velocity-controlled arm.", least=0)
    arm_delay: float | None = setting(None, "s", "The same in seconds. Unset: `arm_delay_ticks`.", least=0)
    arm_lag: float = setting(0.0, "s", "Time constant of its response.", least=0)
    arm_dead_band: float = setting(0.0, "rad/s or m/s", "A joint ignores a slower command.", least=0)
    joint_offset: float = setting(
        0.0, "rad or m", "Standard deviation of each encoder's seeded offset.", least=0
    )
    encoder_step: float = setting(0.0, "rad or m", "Resolution of a joint's encoder.", least=0)
    mocap: bool = setting(True, "", "Whether there is motion capture.")
    mocap_rate: float = setting(100.0, "Hz", "Its rate.", above=0)
    mocap_delay: float = setting(0.008, "s", "How late its samples come.", least=0)
    mocap_latency: float = setting(0.0, "s", "Further lateness, which their stamps do not show.", least=0)
    mocap_position_noise: float = setting(0.0002, "m", "Its noise in x and y.", least=0)
    mocap_yaw_noise: float = setting(0.0005, "rad", "Its noise in yaw.", least=0)
    marker_offset: float = setting(0.0, "m", "Greatest seeded error of the marker body's position.", least=0)
    marker_turn: float = setting(0.0, "rad", "The same in yaw.", least=0)
    wrench: bool = setting(False, "", "Fit the force/torque sensor even if the mission needs none.")
    wrench_latency: float = setting(0.0, "s", "Its lateness, which its stamps do not show.", least=0)
    force_noise: Triple = setting((1.2, 1.2, 0.5), "N", "Its noise per axis.", least=0)
    moment_noise: float = setting(0.03, "N·m", "Its noise in moment.", least=0)
    force_bias: float = setting(5.0, "N", "Its greatest seeded bias per axis.", least=0)
    moment_bias: float = setting(0.2, "N·m", "The same in moment.", least=0)
    force_drift: float = setting(
        0.0, "N/s", "How fast the force's bias drifts, in a seeded direction.", least=0
    )
    sensor_turn: Triple = setting((0.0, 0.0, 0.0), "rad", "Rotation vector by which it is mounted wrongly.")
    sensor_flipped: bool = setting(False, "", "Whether it reports with the wrong sign.")
    payload_mass: float | None = setting(
        None, "kg", "The tool's true mass. Unset: the robot's payload.", least=0
    )
    payload_centre: Triple | None = setting(None, "m", "Its true centre of mass, in the flange's frame.")
    mass_scale: float = setting(1.0, "", "True masses over those in the robot's description.", above=0)
    laser_rays: int = setting(1081, "", "Rays of a scan.", least=2)
    laser_field: float = setting(4.71238898038469, "rad", "Its field of view.", above=0, most=6.2832)
    laser_rate: float = setting(40.0, "Hz", "Its rate.", above=0)
    laser_range: float = setting(10.0, "m", "Its range.", above=0)
    laser_noise: float = setting(0.015, "m", "Its noise.", least=0)
    laser_dropout: float = setting(0.0, "", "Share of its rays that give no return.", least=0, most=1)
    laser_offset: float = setting(0.0, "m", "Greatest seeded error of its position.", least=0)
    laser_turn: float = setting(0.0, "rad", "The same in yaw.", least=0)
    pad_stiffness: float = setting(5000.0, "N/m", "Stiffness of the tool's pad.", above=0)
    pad_friction: float = setting(0.3, "", "Its coefficient of friction.", least=0)

    def flawless(self) -> "SimSettings":
        return evolve(
            self,
            base_delay=0.0,
            base_jitter=0.0,
            base_lag=0.0,
            base_dead_band=0.0,
            base_slip=0.0,
            odometry_rate=None,
            odometry_noise=0.0,
            odometry_step=0.0,
            arm_delay_ticks=0.0,
            arm_delay=None,
            arm_lag=0.0,
            arm_dead_band=0.0,
            mocap_delay=0.0,
            mocap_position_noise=0.0,
            mocap_yaw_noise=0.0,
            force_noise=(0.0, 0.0, 0.0),
            moment_noise=0.0,
            force_bias=0.0,
            moment_bias=0.0,
            laser_noise=0.0,
            floor_friction=None,
            rock_frequency=None,
            joint_offset=0.0,
            encoder_step=0.0,
            mocap_latency=0.0,
            marker_offset=0.0,
            marker_turn=0.0,
            wrench_latency=0.0,
            force_drift=0.0,
            laser_dropout=0.0,
            laser_offset=0.0,
            laser_turn=0.0,
        )
