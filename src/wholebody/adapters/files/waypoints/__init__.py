"""From a table of timed poses to `Waypoints`.

It may use what `files` may.
"""
