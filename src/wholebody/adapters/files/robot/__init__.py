"""From a robot file and its URDF or xacro to a `RobotDescription`.

It may use what `files` may.
"""
