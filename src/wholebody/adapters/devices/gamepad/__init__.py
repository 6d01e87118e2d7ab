"""A gamepad with a dead-man button, through SDL, which gives every make the same layout.

It may use `process` and `emulation`, but no other device.
"""
