"""A vendor's base that speaks only ROS, reached through rosbridge. ROS itself is not needed here.

`messages` maps messages to samples and commands, `transport` says what carries them, `rosbridge` is one such carrier,
and `link` joins the two for a base. It may use `process` and `emulation`, but no other device.
"""
