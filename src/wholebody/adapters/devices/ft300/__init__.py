"""The Robotiq FT 300 force/torque sensor, on its serial line.

It may use `process`, `emulation` and `wrench`, but no other device.
"""
