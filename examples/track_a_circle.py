"""Draws a circle too wide for the arm alone, in a control loop of your own."""

import numpy as np

from wholebody import Tracker, load_robot

DT, RADIUS, PERIOD = 0.008, 1.0, 30.0

robot = load_robot("ridgeback-ur10")
tracker = Tracker(robot, dt=DT)
q = robot.home
start = robot.tool_pose(q)

for time in np.arange(0, PERIOD, DT):
    angle, speed = 2 * np.pi * time / PERIOD, 2 * np.pi * RADIUS / PERIOD
    target = start.copy()
    target[:2, 3] += RADIUS * np.sin(angle), RADIUS * (1 - np.cos(angle))
    step = tracker.step(q, target, twist=[speed * np.cos(angle), speed * np.sin(angle), 0, 0, 0, 0])
    # On a robot, send step.u to the drives and measure q instead.
    q = robot.integrate(q, step.u, DT)

error = np.linalg.norm(robot.tool_pose(q)[:3, 3] - start[:3, 3])
print(f"Back at the start within {error * 1000:.3f} mm")
