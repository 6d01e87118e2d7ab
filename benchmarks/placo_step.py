"""Times PlaCo on the problem in the folder given. It runs in PlaCo's own environment."""

import sys
import time
from pathlib import Path

import numpy as np
import placo

folder = Path(sys.argv[1])
problem = np.load(folder / "problem.npz")
names = problem["names"].tolist()
robot = placo.RobotWrapper(str(folder / "robot.urdf"), placo.Flags.ignore_collisions)
for name, value in zip(names, problem["q"], strict=True):
    robot.set_joint(name, float(value))
robot.update_kinematics()
solver = placo.KinematicsSolver(robot)
solver.mask_fbase(True)
solver.dt = float(problem["dt"])
solver.enable_joint_limits(True)
solver.enable_velocity_limits(True)
task = solver.add_frame_task("tool", problem["poses"][0])
task.configure("tool", "soft", 1.0, 1.0)
solver.add_regularization_task(1e-6)

times = []
for pose in problem["poses"][1:]:
    start = time.perf_counter()
    task.T_world_frame = pose
    solver.solve(True)
    robot.update_kinematics()
    times.append(time.perf_counter() - start)
np.savez(folder / "result.npz", times=times, q=[robot.get_joint(name) for name in names])
