"""Wheeled bases, one per file: wheel kinematics, odometry and admissible twists. `catalog.py` registers them.

It may use `core` and the robot's description.
"""
