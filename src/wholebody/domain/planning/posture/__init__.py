"""Finds the posture that exerts the most force in one direction, and a safe way there.

It may use what `planning` may.
"""
