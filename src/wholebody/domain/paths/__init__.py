"""Poses over time, for the tool to follow."""
