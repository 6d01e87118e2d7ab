"""From a table of poses, as people and programs write it, to `Waypoints`.

It may use what `files` may.
"""
