"""Searches that look beyond one tick: routes among obstacles, and postures with safe ways to them.

It may use `laws` and all that `laws` may.
"""
