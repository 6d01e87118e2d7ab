"""Kinova Gen3 arms, through kortex_api.

It may use `process` and `emulation`, but no other device.
"""
