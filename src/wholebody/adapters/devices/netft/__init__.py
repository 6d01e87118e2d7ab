"""The ATI Net F/T force/torque sensor: calibration by HTTP, and samples by UDP (RDT).

It may use `process`, `emulation` and `wrench`, but no other device.
"""
