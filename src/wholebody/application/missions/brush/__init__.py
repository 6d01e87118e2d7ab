"""`brush` brushes a surface at constant force.

It may use the domain and the shared files of `missions`, but no other mission.
"""
