"""`servo`: follows poses or twists that arrive while it runs.

It may use the domain and what the missions share.
"""
