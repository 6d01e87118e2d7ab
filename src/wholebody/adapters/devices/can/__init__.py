"""Wheels and joints on motor boards: CiA 402 and ODrive, on any bus that python-can opens.

It may use `process` and `emulation`, but no other device.
"""
