"""`track` follows a path with the tool.

It may use the domain and the shared files of `missions`, but no other mission.
"""
