"""A commissioned robot, for the tests that need one without running `commission`."""

from wholebody.adapters.files.calibration_file import calibration_text
from wholebody.domain.sensing.commissioned import Commissioned

#: The drives of `rough`, from its settings.
ROUGH_RIDGEBACK = Commissioned(
    robot="ridgeback-ur10",
    base_delay=(0.065,) * 3,
    base_lag=(0.15,) * 3,
    base_dead_band=(0.005,) * 3,
    arm_delay=(0.032,) * 6,
    arm_lag=(0.0,) * 6,
    arm_dead_band=(0.0,) * 6,
)


def written_to(folder, commissioned=ROUGH_RIDGEBACK, payload=None):
    path = folder / "commissioned.toml"
    path.write_text(calibration_text(payload, commissioned, remark="For a test."))
    return path
