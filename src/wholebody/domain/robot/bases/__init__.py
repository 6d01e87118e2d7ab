"""Wheeled bases: wheel kinematics, odometry and admissible motions."""
