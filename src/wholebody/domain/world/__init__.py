"""The scene, distances to it, and what the lasers find beside it.

It may use `core`, `robot` and `sensing`.
"""
