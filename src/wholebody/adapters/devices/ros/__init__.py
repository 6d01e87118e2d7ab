"""Every port over ROS topics, with no ROS installed here.

`dds` and `rosbridge` are the two transports, which carry messages as tables of fields. A `session` opens one, and
proves a port's topics. `base`, `arm`, `sensors`, `pose`, `joystick` and `target` each map one port, whichever the
transport, and `status` publishes the run. `emulated/` holds the other end. It may use `process` and `emulation`, but no
other device.
"""
