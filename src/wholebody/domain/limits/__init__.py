"""What the robot may do in the next tick, as named linear constraints on its input u.

It may use `core`, `robot`, `sensing`, `world` and `paths`.
"""
