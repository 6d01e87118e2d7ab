"""Weigh the tool, drive through a door, brush two panels, and go home.

python examples/clean_two_panels.py --on rough
python examples/clean_two_panels.py --on deploy/rigs/ridgeback-ur10.toml --emulate
"""

from argparse import ArgumentParser
from pathlib import Path

import wholebody

parser = ArgumentParser(description=__doc__)
parser.add_argument("--on", default="sim")
parser.add_argument("--emulate", action="store_true")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--out")

# Where the tool waits, 8 cm from each panel: x, y, z, and the quaternion that points its z axis at the panel.
PANELS = {
    "east": [4.92, 0.15, 1.0, -0.5, 0.5, -0.5, 0.5],
    "north": [3.65, 2.32, 1.0, -0.7071, 0.0, 0.0, 0.7071],
}

with wholebody.Job(
    robot="ridgeback-ur10",
    scene=Path(__file__).with_name("two_panels.toml"),
    settings={"sim.payload_mass": 1.5},  # A simulated brush that the controller knows nothing of.
    **vars(parser.parse_args()),
) as job:
    start = job.tool_pose
    print(f"The tool weighs {job.calibrate(measure_time=0.5).metrics['mass_kg']:.2f} kg.")
    for name, pose in PANELS.items():
        job.reach(pose)
        result = job.brush(force=20, area=(0.3, 0.14))
        print(f"The {name} panel: {result.metrics['force_error_rms_n']:.2f} N RMS from 20 N.")
    job.reach(start)
    job.reach(home=True)
