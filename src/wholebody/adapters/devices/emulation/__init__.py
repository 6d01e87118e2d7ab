"""What emulators share. Each speaks a device's wire protocol on loopback or a pseudo-terminal, backed by a simulation.

It may use `system` and `simulation`, and knows no particular device.
"""
