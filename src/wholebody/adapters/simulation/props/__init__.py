"""Things in the simulated world, each switched on by a section of a scenario.

It may use `virtual` and `physics`.
"""
