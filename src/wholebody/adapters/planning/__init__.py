"""The planner behind its port: in the loop's own process in a simulation, and in another against the wall clock.

It may use `system`.
"""
