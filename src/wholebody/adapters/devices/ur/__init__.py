"""Universal Robots arms, through ur-rtde.

It may use `process` and `emulation`, but no other device.
"""
