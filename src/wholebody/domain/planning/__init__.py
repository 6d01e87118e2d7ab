"""Searches that look beyond one tick: postures, and safe ways to them.

It may use `laws` and all that `laws` may.
"""
