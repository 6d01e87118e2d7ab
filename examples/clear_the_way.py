"""Go to a crate that blocks a door, brace, push it aside, and reach the goal behind it.

python examples/clear_the_way.py --on rough
"""

import math
from argparse import ArgumentParser
from pathlib import Path

import wholebody

parser = ArgumentParser(description=__doc__)
parser.add_argument("--on", default="sim")
parser.add_argument("--emulate", action="store_true")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--out")

BESIDE_THE_CRATE = [2.7, -0.55, 0.7, -0.5, -0.5, -0.5, 0.5]  # The tool's z axis points north, at the crate.
GOAL = [5.8, 0.0, 1.0]

with wholebody.Job(
    robot="ridgeback-ur10", scene=Path(__file__).with_name("blocked_way.toml"), **vars(parser.parse_args())
) as job:
    job.reach(BESIDE_THE_CRATE)
    print(job.reconfigure(direction=(0, 1, 0)).reason)
    print(job.push(heading=math.pi / 2, goal=(1.8, 0)).reason)
    print(job.reach(GOAL).reason)
