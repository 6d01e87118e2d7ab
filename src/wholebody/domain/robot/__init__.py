"""The robot's description, kinematics and dynamics."""
