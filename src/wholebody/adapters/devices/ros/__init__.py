"""A vendor's base that speaks only ROS, reached through rosbridge. ROS itself is not needed here.

It may use `process` and `emulation`, but no other device.
"""
