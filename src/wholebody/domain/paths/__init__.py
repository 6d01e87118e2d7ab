"""Poses over time for the tool to follow, and patterns that cover a surface.

It may use `core`, `robot`, `sensing` and `world`.
"""
