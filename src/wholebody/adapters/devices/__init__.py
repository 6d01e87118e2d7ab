"""Real devices, one folder each: the adapter, its emulator, its settings and a `driver.py` that names them.

A device may use `process`, `emulation`, the modules here and the other adapters, but no other device.
"""
