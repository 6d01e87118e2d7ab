"""Hokuyo laser scanners on Ethernet, through SCIP 2.

It may use `process` and `emulation`, but no other device.
"""
