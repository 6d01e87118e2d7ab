"""Finds a route for base and arm together among solids, times it, and follows it.

`planner.py` shows the stages in order. It may use what `planning` may.
"""
