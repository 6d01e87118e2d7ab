"""`commission` checks a robot's wiring, and identifies its drives and where its sensors sit.

It may use the domain and the shared files of `missions`, but no other mission.
"""
