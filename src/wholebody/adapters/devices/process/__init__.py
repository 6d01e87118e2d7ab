"""Runs a device in a child process, where its library may block, hold the interpreter lock or crash.

It may use `system`, and knows no particular device.
"""
