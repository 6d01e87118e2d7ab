"""Motion capture: Vicon, OptiTrack and Qualisys.

It may use `process` and `emulation`, but no other device.
"""
