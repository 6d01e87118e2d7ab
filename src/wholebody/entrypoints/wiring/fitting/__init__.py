"""Scales a mission's default scenario to a user's robot. The result is plain settings, which a run records."""
