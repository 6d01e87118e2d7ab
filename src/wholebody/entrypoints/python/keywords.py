"""The keyword arguments of `Job`'s missions, for editors and type checkers.

Each class mirrors a section of settings, which gives the meanings and defaults. A test keeps them in step.
"""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Numbers: TypeAlias = Sequence[float] | Array


class WaveKeys(TypedDict, total=False):
    offset: Numbers
    velocity: Numbers
    sine: Numbers
    cosine: Numbers
    period: float


class ContactKeys(TypedDict, total=False):
    mass: float
    damping: float
    stiffest: float
    press_speed: float
    touch_force: float
    square: bool
    depth: float
    square_gain: float
    rest_gain: float
    speed_gain: float
    max_moment_gain: float
    moment_time: float
    offset_time: float
    side_noise: float
    max_turn_rate: float
    max_tilt: float
    learn: bool
    learning_distance: float
    least_radius: float
    edge_angle: float


class DexterityKeys(TypedDict, total=False):
    floor: float
    rate: float
    follow_gain: float
    turn_gain: float
    comfort: float
    seek_speed: float
    seek_distance: float
    clearance: float
    repulsion: float


class ReachKeys(TypedDict, total=False):
    home: bool
    tolerance: float
    angle_tolerance: float
    patience: float
    margin: float | None


class TrackKeys(TypedDict, total=False):
    scale: float
    relative: bool
    columns: str
    speed: float | None
    smoothing: float | None
    position_only: bool
    free_axis: Literal["x", "y", "z"] | None
    points: Sequence[Numbers] | Array
    leg_time: float
    timing: Literal["quintic", "trapezoid"]
    wave: WaveKeys
    duration: float
    run_out: float
    look_ahead: WaveKeys | None
    force: Numbers | None
    force_tolerance: float
    approach: bool
    approach_speed: float
    approach_turn_rate: float
    tolerance: float
    angle_tolerance: float
    end_share: float
    grace_time: float
    settle_time: float


class BrushKeys(TypedDict, total=False):
    force: float
    next_forces: Numbers
    speed: float
    base: Literal["operator", "auto", "still", "free"]
    attended: bool | None
    pattern: Literal["raster", "spiral", "ellipse", "spot"]
    area: Numbers
    anchor: Numbers
    overlap: float
    tool_width: float
    dwell: float
    acceleration: float
    gain: float
    leash: float
    approach_speed: float
    approach_distance: float
    search_distance: float
    retreat_speed: float
    retreat_acceleration: float
    retreat_distance: float
    overload: float
    max_friction: float
    snag_force: float
    patience: float
    contact: ContactKeys
    reach: DexterityKeys


class PushKeys(TypedDict, total=False):
    law: Literal["steer", "heins", "straight"]
    goal: Numbers
    heading: float | None
    goal_spread: Numbers
    path: str | PathLike[str] | None
    columns: str
    relative: bool
    speed: float
    acceleration: float
    tolerance: float
    contact_threshold: float
    smoothing_time: float
    lost_distance: float
    stall_time: float
    alpha_push: float
    alpha_force: float
    steering_gain: float
    max_steering: float
    look_ahead: float
    homing_distance: float
    touch_speed: float
    yield_force: float
    yield_range: float
    search_step: float
    search_lanes: int
    max_searches: int


class GuideKeys(TypedDict, total=False):
    law: Literal["admittance", "heins"]
    frame: Literal["world", "tool"]
    duration: float
    mass: float | Numbers
    damping: float | Numbers
    stiffness: float | Numbers
    inertia: float | Numbers
    turn_damping: float | Numbers
    turn_stiffness: float | Numbers
    force_gain: float | Numbers
    moment_gain: float | Numbers
    position_gain: float | Numbers
    orientation_gain: float | Numbers
    target_offset: Numbers
    target_turn: Numbers
    target_force: Numbers
    target_moment: Numbers
    locked: Sequence[Literal["x", "y", "z", "rx", "ry", "rz"]]
    max_speed: float
    max_turn_rate: float
    stiffest_grip: float
    stiffest_turn_grip: float
    drive_delay: float | None


class ReconfigureKeys(TypedDict, total=False):
    direction: str | Numbers | None
    method: Literal["none", "staged", "optimal"]
    height_band: Numbers
    singular_margin: float | None
    detours: int
    cartesian_gain: float
    cartesian_time: float
    null_space_gain: float
    null_space_time: float
    joint_speed: float
    base_speed: float
    posture_gain: float
    tolerance: float
    push_distance: float
    push_speed: float
    contact_friction: float
    floor_friction: float


class CalibrateKeys(TypedDict, total=False):
    poses: int
    swing: float
    speed: float
    clearance: float
    settle_time: float
    measure_time: float
    max_error: float
    max_moment_error: float
    max_turn: float


class ServoKeys(TypedDict, total=False):
    max_speed: float
    max_turn_rate: float
    frame: Literal["world", "base", "tool"]
    duration: float | None
