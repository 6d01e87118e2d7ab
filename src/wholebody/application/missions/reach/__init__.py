"""`reach`: takes the tool to a pose, or the arm home, without touching anything.

It may use the domain and what the missions share.
"""
