"""The Robotiq FT 300 force/torque sensor, on its serial line.

It may use `process` and `emulation`, but no other device.
"""
