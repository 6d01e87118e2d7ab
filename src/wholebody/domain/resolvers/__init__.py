"""Redundancy resolution: from the tool's task to a command for base and joints, one method per file.

It may use the whole domain.
"""
