"""The robot's description, kinematics, dynamics, wheeled bases and collision shapes.

It may use `core`.
"""
