"""`reconfigure` braces the arm to exert force.

It may use the domain and the shared files of `missions`, but no other mission.
"""
