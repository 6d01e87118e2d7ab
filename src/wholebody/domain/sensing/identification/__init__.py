"""Fits models of the drives and of the sensors' mounts to what `commission` logged.

It may use `core` and the samples.
"""
