"""From a force/torque sensor's reading to the world's wrench on the tool."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import inverse_of, matrix_of
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.robot.description import Inertia
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.calibration import Calibration, weight_matrix
from wholebody.domain.sensing.samples import WrenchSample
from wholebody.domain.sensing.wrench import SensedWrench, Wrench
from wholebody.domain.sensing.zero_tracking import MOST_DRIFT

# In a job, a zero that is younger than this is not measured again.
_FRESH_ZERO = 5.0  # s
# A change of the zero up to this, beyond any drift, is put down to the payload's model and not to a contact.
_MODEL_ERROR = 1.0  # N


@frozen(kw_only=True)
class WrenchSettings:
    """The wrench pipeline."""

    filter_time: float = setting(0.02, "s", "Time constant of the low-pass filter.", least=0)
    force_dead_band: float = setting(3.0, "N", "Force that a hand must exceed.", least=0)
    moment_dead_band: float = setting(0.3, "N·m", "The same in moment, for a tool of no length.", least=0)
    max_force: float = setting(150.0, "N", "The robot stops in time to keep below this force.", above=0)
    max_moment: float = setting(30.0, "N·m", "The same for the moment.", above=0)
    zeroing_time: float = setting(
        0.5, "s", "How long the unloaded sensor is averaged before arming.", above=0
    )
    max_residual: float = setting(12.0, "N", "A greater unloaded force refuses a force mission.", above=0)
    max_moment_residual: float = setting(2.0, "N·m", "So does a greater unloaded moment.", above=0)
    max_drift: float = setting(4.0, "N", "So does a force that changes by more meanwhile.", above=0)


def payload_of(robot: Robot, settings: Settings) -> Calibration | Inertia:
    """The calibration if one was given, else the robot's own payload."""
    given = (section for section in settings if isinstance(section, Calibration))
    return next(given, robot.description.arm.payload)


def moving_mass(robot: Robot, settings: Settings) -> float:
    """The payload's, in kg. The calibrated mass is too small if the sensor itself takes off a weight."""
    return max(payload_of(robot, settings).mass, robot.description.arm.payload.mass)


class DeadBand:
    """A dead band on the wrench: the pipeline's last stage, for a mission that must not move on noise.

    Force noise acts on the lever L from sensor to tool point, so the moment's band is √(m₀² + (f₀ L)²), for the
    settings f₀ = `force_dead_band` and m₀ = `moment_dead_band`.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        own, arm = settings.of(WrenchSettings), robot.description.arm
        self.force = own.force_dead_band
        self.moment = math.hypot(
            own.moment_dead_band, self.force * math.dist(arm.tool.position, arm.sensor.position)
        )

    def excess(self, wrench: Wrench) -> Wrench:
        return wrench.beyond(force=self.force, moment=self.moment)


class WrenchPipeline:
    """Subtracts the payload's weight and the bias, transforms the rest to the tool point, and low-pass filters it.

    The bias drifts, so it is measured afresh before every run, and in a job before every force mission.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings, *, must_be_unloaded: bool) -> None:
        self._settings, self._must_be_unloaded = settings.of(WrenchSettings), must_be_unloaded
        self._arm = arm = robot.description.arm
        self._dt = dt
        sensor = inverse_of(matrix_of(arm.tool)) @ matrix_of(arm.sensor)
        self._to_tool = np.array(
            [Wrench(unit, "sensor").moved(sensor, "tool").values for unit in np.eye(6)]
        ).T
        payload = payload_of(robot, settings)
        self._calibration = payload if isinstance(payload, Calibration) else None
        self._weight = weight_matrix(arm, mass=payload.mass, centre=payload.centre)
        self._blend = 1 - math.exp(-dt / self._settings.filter_time) if self._settings.filter_time else 1.0
        self._unloaded: list[Vector] = []
        self._zeroing_ticks = max(math.ceil(self._settings.zeroing_time / dt), 2)
        self._bias = self._filtered = np.zeros(6)
        #: The readings of a further zeroing, while it lasts.
        self._again: list[Vector] | None = None
        self._zero_age, self._weighed = 0.0, False

    @property
    def zeroed(self) -> bool:
        return len(self._unloaded) >= self._zeroing_ticks

    @property
    def zeroing_again(self) -> bool:
        return self._again is not None

    def recalibrate(self, calibration: Calibration | None) -> None:
        """Take the payload and the bias of a calibration that has just been made, if it is a new one."""
        if calibration is not None and calibration != self._calibration:
            self._calibration, self._bias = calibration, np.array(calibration.bias, dtype=float)
            self._weight = weight_matrix(self._arm, mass=calibration.mass, centre=calibration.centre)
            self._zero_age, self._weighed, self._filtered = 0.0, True, np.zeros(6)

    def zero_again(self) -> None:
        """Average the next readings, and take them as the zero if drift explains them. Else the tool is in contact."""
        if self._zero_age > _FRESH_ZERO:
            self._again = []

    def require_unloaded(self) -> None:
        """Raises `InputError` if the first zeroing met a load, and no calibration has explained it since."""
        if not self._weighed:
            self._require_steady()
            self._require_unloaded()

    def process(self, sample: WrenchSample, tool: Matrix) -> SensedWrench:
        """The filtered wrench, in world axes at the tool point. Zero until the bias is known."""
        reading = np.array(sample.wrench, dtype=float).reshape(6)
        if self._calibration is not None or not sample.weight_removed:
            _take_off(self._weight, tool, reading)
        if not self.zeroed:
            self._zero(reading, sample)
            return SensedWrench(self._filtered, "world", sample, self._filtered)
        self._zero_age += self._dt
        if self._again is not None:
            self._follow_drift(self._again, reading)
        wrench, self._filtered = np.zeros(6), self._filtered.copy()
        _to_world(reading, self._bias, self._to_tool, tool, self._blend, wrench, self._filtered)
        return SensedWrench(self._filtered, "world", sample, wrench)

    def _zero(self, reading: Vector, sample: WrenchSample) -> None:
        if self._calibration is not None and self._calibration.weight_removed != sample.weight_removed:
            raise InputError(
                "The calibration is of another sensor: only one of the two takes off the payload's weight "
                "itself. Run `wholebody calibrate` on this one."
            )
        self._unloaded.append(reading)
        if self.zeroed:
            self._bias = np.mean(self._unloaded, axis=0)
            if self._must_be_unloaded:
                self.require_unloaded()

    def _follow_drift(self, readings: list[Vector], reading: Vector) -> None:
        readings.append(reading)
        if len(readings) < self._zeroing_ticks:
            return
        settings, mean, self._again = self._settings, np.mean(readings, axis=0), None
        force, moment = np.linalg.norm((mean - self._bias).reshape(2, 3), axis=1)
        share = min((_MODEL_ERROR + MOST_DRIFT * self._zero_age) / settings.max_residual, 1.0)
        if force <= share * settings.max_residual and moment <= share * settings.max_moment_residual:
            self._bias, self._zero_age = mean, 0.0

    def _require_steady(self) -> None:
        first, second = (half.mean(axis=0) for half in np.array_split(np.array(self._unloaded)[:, :3], 2))
        if (drift := math.dist(first, second)) > (most := self._settings.max_drift):
            raise InputError(
                f"Not armed: the force changed by {drift:.1f} N while the sensor was being zeroed, above "
                f"wrench.max_drift ({most:g} N). Keep clear of the tool until the robot is armed."
            )

    def _require_unloaded(self) -> None:
        first = np.mean(self._unloaded, axis=0)
        # Many sensors reset their bias at power-off, so a zero bias is as plausible as the calibrated one.
        expected = [np.zeros(6), *([self._calibration.bias] if self._calibration else [])]
        force, moment = np.linalg.norm((first - np.array(expected)).reshape(-1, 2, 3), axis=2).min(axis=0)
        for residual, unit, key in ((force, "N", "max_residual"), (moment, "N·m", "max_moment_residual")):
            if residual > (most := getattr(self._settings, key)):
                raise InputError(
                    f"Not armed: the unloaded force sensor has a residual of {residual:.1f} {unit}, above "
                    f"wrench.{key} ({most:g} {unit}). Free the tool, or run `wholebody calibrate` and pass "
                    "its file with --calibration."
                )


@kernel
def _take_off(weight: Matrix, tool: Matrix, reading: VectorOut) -> None:
    """Subtract the payload's weight. The last row of the tool's rotation is the vertical in its own axes."""
    for row in range(6):
        reading[row] -= (
            weight[row, 0] * tool[2, 0] + weight[row, 1] * tool[2, 1] + weight[row, 2] * tool[2, 2]
        )


@kernel
def _to_world(
    reading: Vector,
    bias: Vector,
    to_tool: Matrix,
    tool: Matrix,
    blend: float,
    wrench: VectorOut,
    filtered: VectorOut,
) -> None:
    """Add the reading, less its bias, to `wrench`, in world axes at the tool point. Then step the low-pass filter."""
    for row in range(6):
        at_tool = 0.0
        for k in range(6):
            at_tool += to_tool[row, k] * (reading[k] - bias[k])
        for i in range(3):
            wrench[row - row % 3 + i] += tool[i, row % 3] * at_tool
    for row in range(6):
        filtered[row] += blend * (wrench[row] - filtered[row])
