"""Let a policy drive the tool. This one is a stand-in: it acts at 10 Hz, and each answer is up to 30 ms early or late.

python examples/follow_a_policy.py --on rough
"""

from argparse import ArgumentParser

import numpy as np

import wholebody

parser = ArgumentParser(description=__doc__)
parser.add_argument("--on", default="sim")
parser.add_argument("--emulate", action="store_true")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--out")
options = parser.parse_args()

PERIOD, JITTER, SPEED, RADIUS = 0.1, 0.03, 0.1, 0.2  # s, s, m/s, m


def policy(start, step):
    """A level circle that begins at `start`, to the left."""
    angle = SPEED * PERIOD * step / RADIUS
    target = start.copy()
    target[:2, 3] += RADIUS * np.array([1 - np.cos(angle), np.sin(angle)])
    return target


random = np.random.default_rng(options.seed)
with wholebody.Job(robot="ridgeback-ur10", **vars(options)) as job:
    job.wait(1.0)
    start, began = job.tool_pose, job.time
    for step in range(round(2 * np.pi * RADIUS / (SPEED * PERIOD))):
        due = began + step * PERIOD + random.uniform(-JITTER, JITTER)
        job.wait(max(due - job.time, 0.0))
        job.servo(policy(start, step))
print(
    f"The tool ended {1000 * np.linalg.norm((job.tool_pose - policy(start, step))[:3, 3]):.1f} mm from its last target."
)
